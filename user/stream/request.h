/* The one type that live capture and every trace format hand to the engine. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

#define PAGE_BITS 12
#define PAGE_BYTES (1U << PAGE_BITS)

enum request_kind {
    /* One reference to each page, in ascending order. */
    REQUEST_ACCESS,
    /* The pages were deleted. Blocks that lie wholly inside the range leave the stacks. */
    REQUEST_DISCARD,
    /* The source left out `pages` references of the class in `flags`; they count in the totals. */
    REQUEST_SKIPPED,
    /* From here on the source leaves out accesses that bpf/sample.h rejects at shift `pages`. */
    REQUEST_RATE,
};

/* The low three bits are a reference's class. */
enum request_flag {
    /* The first page continues a sequential run. The later pages of a request always do. */
    REQUEST_SEQUENTIAL = 1,
    REQUEST_WRITE = 2,
    /* It bypasses the page cache: O_DIRECT, or seen at the block layer. */
    REQUEST_DIRECT = 4,
    /* On a discard: the range ends where the object does, so a last, partial block goes too. */
    REQUEST_TO_END = 8,
};

#define CLASS_COUNT 8

struct request {
    uint64_t object; /* any number that tells one file or volume from another */
    uint64_t first_page;
    uint64_t pages;
    uint32_t kind;  /* enum request_kind */
    uint32_t flags; /* enum request_flag */
};

/* Where a source delivers its requests. */
struct request_sink {
    int (*deliver)(void *context, const struct request *requests, size_t count, struct error *err);
    void *context;
};
