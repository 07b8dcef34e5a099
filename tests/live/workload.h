/* One run of the workload program: which bytes to touch, and in what order. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct job {
    const char *path, *target; /* `target` is where a copy goes */
    uint64_t offset, length;   /* by default the whole file */
    uint64_t size;             /* of a request; the last may reach past the end of the file */
    uint64_t stride;           /* from one request to the next; by default the size */
    uint64_t passes, threads, depth;
    uint64_t shuffle, direct, cold, async; /* 0 or 1 */
    uint64_t draw;  /* 1 picks each request by chance, so that no two passes are alike */
    uint64_t fresh; /* 1 leaves the buffer untouched, so that the kernel meets page faults in it */
    int fd;
};

uint64_t job_requests(const struct job *job);
/* The offset of request `number` in a pass. */
uint64_t job_offset(const struct job *job, uint64_t number);
char *job_buffer(const struct job *job);
/* Ends the program with errno's text unless `success`. */
void require(bool success, const char *what);

void uring_pass(const struct job *job, bool write);
