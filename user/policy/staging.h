/* The shape of a staging hierarchy (Gecsei 1974): its cache tiers, fastest first. */
#pragma once

#include "stack/histogram.h"

#define STAGING_MAX_BLOCKS (UINT64_C(1) << 44)

struct staging_tier {
    uint64_t block_size; /* bytes */
    uint64_t blocks;
};

/* The backing store lies below the last tier and holds everything. */
struct staging_tiers {
    size_t count;
    struct staging_tier tier[MAX_LEVELS];
};

/* Appends the tier "BLOCK:CAPACITY". A capacity is rounded down to whole blocks. */
int staging_tiers_append(struct staging_tiers *tiers, const char *text, struct error *err);

/* The first tier that has fewer blocks than the one above it, or 0 if Gecsei's condition holds. */
size_t staging_tiers_breach(const struct staging_tiers *tiers);

/* log2 of the tier's block size in pages. */
static inline unsigned staging_tier_shift(const struct staging_tier *tier)
{
    return (unsigned)__builtin_ctzll(tier->block_size) - PAGE_BITS;
}
