/*
 * MacDonald and Sigworth's four problems, on their four-parameter curve, over every subset of the
 * tiers. A miss pays for its block's transfer, which the paper leaves out; with no bandwidths and
 * no sequential misses the results are the paper's.
 */
#pragma once

#include "papers/design.h"

enum block_choice {
    BLOCKS_FIXED, /* only a tier that names no block size has its own chosen */
    BLOCKS_FREE,
};

/* The least time for a budget. Chosen block sizes are real numbers that never fall. */
void macdonald_least_time(const struct design_problem *problem, enum block_choice blocks,
                          double budget, struct design *design);

/*
 * The least time^weight x (base_cost + cost); the weight is the paper's mu. Both it and the base
 * cost, which is that of the machine without caches, are above zero.
 */
void macdonald_best_value(const struct design_problem *problem, enum block_choice blocks,
                          double weight, double base_cost, struct design *design);
