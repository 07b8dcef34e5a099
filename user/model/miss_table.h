/* The miss curves at one block size, reduced to what the cost model reads. */
#pragma once

#include "curve/curve_source.h"

/* The most by which one measured capacity exceeds the one before. */
#define BIN_WIDTH_SHARE (1.0 / BINS_PER_OCTAVE)

/* References that pass from one tier to the next, each as a share of all read references. */
struct traffic {
    double random_reads;
    double sequential_reads;
    double random_writes;
    double sequential_writes;
};

/* What a real policy does beside passing its misses on, as shares of all read references. */
struct copying {
    double promotions; /* reads from the tier below, to copy whole blocks */
    double promoted_pages;
    double written_pages; /* to its own device */
};

struct miss_table {
    uint64_t block_size;
    uint64_t read_size; /* what one read miss waits for: the block, unless it is bounded by pages */
    struct traffic all; /* every reference */
    unsigned first_bin;
    unsigned last_bin;
    double limit_bytes;      /* as in struct curve */
    struct traffic *rows;    /* from first_bin to last_bin */
    struct copying *copying; /* likewise; NULL unless the rows are those of a real policy */
};

/* Writes are left out unless `with_writes`. The table does not refer to the source. */
void miss_table_build(struct miss_table *table, const struct curve_source *source, size_t level,
                      enum curve_view view, bool with_writes);
/*
 * For a cache that reads through on a miss and copies the block later, if at all: it is credited
 * with no more read hits than one of the same capacity in the smaller blocks of `pages`.
 */
void miss_table_bound(struct miss_table *table, const struct miss_table *pages);
/*
 * The table of a real policy, from its miniatures and from `lru`, which is LRU's table at the same
 * level. Returns false, and builds nothing, if the source has no such miniatures.
 */
bool miss_table_of_policy(struct miss_table *table, const struct miss_table *lru,
                          const struct curve_source *source, const struct miniature_policy *policy,
                          bool write_back);
void miss_table_free(struct miss_table *table);

/*
 * What a cache of this capacity misses, as of the last bin edge that fits: a cliff may stand
 * anywhere inside a bin. A capacity too small to be resolved misses everything.
 */
struct traffic miss_table_at(const struct miss_table *table, uint64_t capacity_bytes);
/* The row that miss_table_at() reads, or -1 if there is none. */
int miss_table_row(const struct miss_table *table, uint64_t capacity_bytes);
/* The capacity at a bin's edge. Beyond that of last_bin, nothing more is gained. */
uint64_t miss_table_capacity(const struct miss_table *table, unsigned bin);

static inline double traffic_reads(struct traffic traffic)
{
    return traffic.random_reads + traffic.sequential_reads;
}

static inline double traffic_writes(struct traffic traffic)
{
    return traffic.random_writes + traffic.sequential_writes;
}
