/*
 * Adds up periods of one workload, in any order, and refuses what cannot be added. Only the sum
 * and a short record of each period are held, so any number of profiles fits in memory.
 */
#pragma once

#include "base/error.h"
#include "profile/profile.h"

struct merged_period {
    const char *name;
    double start_time, end_time;
    uint64_t references;
    uint32_t checksum;
    double first_touches; /* at the smallest block size */
};

/* Starts zeroed, apart from `ignore_names`. */
struct merger {
    bool ignore_names; /* accept other hosts and targets, as after a rename */
    struct profile sum;
    struct merged_period *periods;
    size_t count;
};

/* `name` is for messages, and must outlive the merger. A refusal leaves the sum as it was. */
int merger_add(struct merger *merger, const struct profile *profile, const char *name,
               struct error *err);
/*
 * A block that one period last used and another uses again is a first touch there, unless one
 * engine ran through both. Returns the most by which that can raise a miss ratio.
 */
double merger_unknown_reuse(const struct merger *merger);
void merger_free(struct merger *merger);
