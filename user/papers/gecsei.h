/* Gecsei's Theorem 1: the hits of each tier of a hierarchy, from the miss curves alone. */
#pragma once

#include "policy/hierarchy.h"
#include "profile/profile.h"

struct staging_prediction {
    size_t tier_count;
    double references;
    double hits[MAX_LEVELS + 1]; /* of each tier, then of the backing store */
    bool interpolated;           /* a capacity lies between two measured ones */
};

/* The profile has each tier's block size, and no other. */
struct staging_prediction gecsei_predict(const struct staging_tiers *tiers,
                                         const struct profile *profile);
/* The largest difference between a tier's predicted hit ratio and its ratio in `counts`. */
double gecsei_error(const struct staging_prediction *prediction, const struct tier_counts *counts);
