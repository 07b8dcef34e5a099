/*
 * Takes the cold start out of a measured curve, by footprint theory (Xiang et al., ASPLOS 2013).
 *
 * Let f(w) be the distinct blocks that w references touch. A warm LRU cache of C = f(w) blocks
 * misses the share m(C) = f'(w). Starting empty, it spends w references filling up, so over N
 * references
 *
 *     misses(C) = C + (N - w) m(C).
 *
 * Going up the measured curve from C = 0, that gives both w and m at every capacity.
 */
#pragma once

#include "curve/curve.h"

/* Of the references of all classes together. Sizes are in blocks. */
struct steady_state {
    double references;
    double footprint;
    double warm;  /* the part of the footprint that was in the stack before the period began */
    double churn; /* the share of references that touch new data which is deleted again */
    unsigned first_bin;
    unsigned top_bin; /* the first whose edge holds the footprint, which stands in for that edge */
    double miss_ratio[BIN_COUNT]; /* m, without the churn */
    double fill[BIN_COUNT];       /* w */
    double hit_weight[BIN_COUNT]; /* how much m falls for each measured hit in the bin */
};

/* The curve has references. `runs` is how many runs from empty stacks it adds up; usually 1. */
void steady_state_find(struct steady_state *state, const struct curve *measured, double runs);

/* The blocks at a bin's edge, up to the footprint. */
double steady_state_blocks(const struct steady_state *state, unsigned bin);
/* f(w) and f'(w), for w up to fill[top_bin]. */
double steady_state_footprint_after(const struct steady_state *state, double references);
double steady_state_miss_ratio_after(const struct steady_state *state, double references);
