/* What a real policy did in the watched period, at any size: its miniatures, and between them. */
#pragma once

#include "curve/curve_source.h"

struct policy_point {
    double bytes;
    double tally[TALLY_COUNT];
    /* Of LRU on the same requests, in the policy's blocks, but never fewer than in pages. */
    double lru_pages, lru_seeks;
};

struct policy_curve {
    bool near_lru;
    double written_pages; /* that the cache was offered */
    size_t count;
    struct policy_point points[MAX_MINIATURES + 1]; /* ascending; it is flat after the last */
    struct curve lru[2][2];                         /* in pages and in blocks; seeks and the rest */
};

/* A new curve, for a cache with this level's blocks. NULL if the source has no such miniatures. */
struct policy_curve *policy_curve_new(const struct curve_source *source,
                                      const struct miniature_policy *policy, size_t level,
                                      bool write_back);
struct policy_point policy_curve_at(const struct policy_curve *curve, double capacity_bytes);

/* The block size of the smallest miniature that holds this much, or of the largest; 0 for none. */
uint64_t policy_block_size(const struct curve_source *source, const struct miniature_policy *policy,
                           uint64_t bytes);
