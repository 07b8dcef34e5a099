/* The shape of a staging hierarchy (Gecsei 1974): its cache levels, fastest first. */
#pragma once

#include "stack/histogram.h"

#define LEVEL_MAX_BLOCKS (UINT64_C(1) << 44)

struct staging_level {
    uint64_t block_size; /* bytes */
    uint64_t blocks;
};

/* The backing store lies below the last level and holds everything. */
struct staging_levels {
    size_t count;
    struct staging_level level[MAX_LEVELS];
};

/* Appends the level "BLOCK:CAPACITY". A capacity is rounded down to whole blocks. */
int staging_levels_append(struct staging_levels *levels, const char *text, struct error *err);

/* The first level that has fewer blocks than the one above it, or 0 if Gecsei's condition holds. */
size_t staging_levels_breach(const struct staging_levels *levels);

/* log2 of the level's block size in pages. */
static inline unsigned staging_level_shift(const struct staging_level *level)
{
    return (unsigned)__builtin_ctzll(level->block_size) - PAGE_BITS;
}
