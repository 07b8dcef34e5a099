/* A profile's miss curves at one block size, reduced to what the cost model reads. */
#pragma once

#include "profile/curve.h"

/* References that pass from one tier to the next, each as a share of all read references. */
struct traffic {
    double random_reads;
    double sequential_reads;
    double random_writes;
    double sequential_writes;
};

struct miss_table {
    uint64_t block_size;
    struct traffic all; /* every reference */
    unsigned first_bin;
    unsigned last_bin;
    struct miss_row *rows; /* from first_bin to last_bin */
};

/* Writes are left out unless `with_writes`. The table does not refer to the profile. */
void miss_table_build(struct miss_table *table, const struct profile *profile, size_t level,
                      enum curve_cache cache, bool with_writes);
void miss_table_free(struct miss_table *table);

/*
 * What a cache of this capacity misses. It is linear inside a bin, except that a cliff counts only
 * from the end of its bin. A capacity too small to be resolved misses everything.
 */
struct traffic miss_table_at(const struct miss_table *table, uint64_t capacity_bytes);
/* From this capacity on, nothing more is gained. */
uint64_t miss_table_flat_bytes(const struct miss_table *table);

static inline double traffic_reads(struct traffic traffic)
{
    return traffic.random_reads + traffic.sequential_reads;
}

static inline double traffic_writes(struct traffic traffic)
{
    return traffic.random_writes + traffic.sequential_writes;
}
