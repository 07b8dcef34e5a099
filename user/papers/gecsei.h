/* Gecsei's Theorem 1: the hits of each tier of a hierarchy, from the miss curves alone. */
#pragma once

#include "curve/curve_source.h"
#include "policy/hierarchy.h"

struct staging_prediction {
    size_t tier_count;
    double references;
    double hits[MAX_LEVELS + 1]; /* of each tier, then of the backing store */
    bool interpolated;           /* a capacity lies between two measured ones */
};

/* There is a curve for each tier's block size. */
struct staging_prediction gecsei_predict(const struct staging_tiers *tiers,
                                         const struct curve_source *curves);
/* The largest difference between a tier's predicted hit ratio and its ratio in `counts`. */
double gecsei_error(const struct staging_prediction *prediction, const struct tier_counts *counts);
