/*
 * A miniature (Waldspurger et al., ATC 2017): a real cache's policy, run on a hashed sample of the
 * disk, with its size scaled by the same rate. To add a policy, define it in a new file here, and
 * list it in miniatures.c.
 */
#pragma once

#include <stdbool.h>

#include "stack/histogram.h"

/* What a cache did. The names in profiles are in profile/heard_json.c. */
enum tally {
    TALLY_MISSED_PAGES, /* of reads, which the disk then delivered */
    TALLY_MISSED_SEEKS, /* those that do not continue a run on the disk */
    TALLY_PROMOTIONS,   /* further reads from the disk, each to copy a run of whole blocks */
    TALLY_PROMOTED_PAGES,
    TALLY_FILLED_PAGES,    /* that it wrote to itself after a read from the disk */
    TALLY_UNCACHED_WRITES, /* pages that it did not take */
    TALLY_DISK_WRITTEN_PAGES,
    TALLY_DISK_WRITE_SEEKS,
    TALLY_COUNT,
};

/* The real cache, and how it is scaled down. */
struct miniature_plan {
    uint64_t size_bytes; /* for data */
    uint64_t block_size;
    uint64_t unit_pages; /* the disk is sampled in runs of this many */
    unsigned shift;      /* at the rate 2^-shift */
    bool write_back;
};

/* The part of a request that lies in one sampled unit. */
struct piece {
    uint64_t address, pages;
    uint32_t flags;        /* enum request_flag */
    uint64_t seconds;      /* on a clock that never goes back */
    uint64_t idle_seconds; /* those of them in which no request came */
};

/* A block that a miniature holds or knows of, in a form that only its policy reads. */
struct miniature_entry {
    uint64_t key, state;
};

struct miniature_policy {
    const char *name;
    uint64_t least_bytes; /* the smallest size that is worth a miniature */
    bool near_lru;        /* its misses fall at the same sizes as those of LRU */

    /*
     * Sets the block size and the unit, as the printed commands would for a disk of this size,
     * which is 0 if unknown. `block_sizes` ascend and end with 0. Returns false if none of them
     * will do.
     */
    bool (*shape)(struct miniature_plan *plan, const uint64_t *block_sizes, uint64_t disk_bytes);
    /* The memory that it takes; 0 if it would be too small to act as the real cache does. */
    uint64_t (*memory_bytes)(const struct miniature_plan *plan);

    void *(*create)(const struct miniature_plan *plan);
    void (*destroy)(void *cache);
    void (*access)(void *cache, const struct piece *piece, uint64_t tally[TALLY_COUNT]);

    /* A new list of all that it holds, and the way to give that to an empty one, entry by entry. */
    struct miniature_entry *(*list)(const void *cache, size_t *count);
    /* Passes over an entry that makes no sense. */
    void (*restore)(void *cache, struct miniature_entry entry);
};

extern const struct miniature_policy miniature_smq, miniature_bcache;
