/* One line on standard error that shows how far a long replay has come, and then goes away. */
#pragma once

#include <stdint.h>

/* Zeroed, it starts its clock at the first progress_show(). */
struct progress {
    uint64_t total_bytes; /* of all the files as stored; 0 if unknown */
    uint64_t done_bytes;  /* of the files that are finished */
    double started, next_time;
    int shown_width;
};

/* Cheap to call often. `position` is the bytes read from the files that are not finished. */
void progress_show(struct progress *progress, uint64_t position, uint64_t requests);
void progress_clear(struct progress *progress);
