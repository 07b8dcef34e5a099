/* What the papers' design problems share: tiers, a fitted curve, and the time and cost of sizes. */
#pragma once

#include "curve/curve_source.h"
#include "model/tier_cost.h"
#include "papers/locality.h"

/* The share of misses that continue a sequential run, by ascending block size. Zeroed: none do. */
struct sequential_shares {
    size_t count;
    double block_size[MAX_LEVELS];
    double share[MAX_LEVELS]; /* below 1 */
};

/* Of a tier, only its prices, latency, bandwidth and block size are read. */
struct design_problem {
    size_t cache_count; /* tiers[cache_count] is the backing store */
    struct tier tiers[MAX_TIERS];
    bool backing_assumed;   /* its latency was neither configured nor measured */
    bool bandwidth_assumed; /* the same for its bandwidth */
    double units;           /* machines that share the start-up costs */
    struct locality locality;
    struct sequential_shares sequential;
    double block_size; /* of a tier that names none, where block sizes are not chosen */
    double least_block, most_block; /* the range from which they are chosen */
};

/* A set of cache tiers has bit i for tier i. */
typedef unsigned tier_set;

struct design {
    tier_set used;
    double size_bytes[MAX_CACHES]; /* 0 for a tier that is not used, as are the next two */
    double block_size[MAX_CACHES];
    double tier_cost[MAX_CACHES];
    double miss_ratio[MAX_CACHES];
    double cost; /* of the caches, for one machine */
    double mean_seconds;
};

static inline bool tier_set_has(tier_set set, size_t tier)
{
    return set >> tier & 1;
}

static inline tier_set design_all_tiers(const struct design_problem *problem)
{
    return (1U << problem->cache_count) - 1;
}

/* Takes the shares from the reads, averaged over the capacities of each curve. */
void sequential_shares_measure(struct sequential_shares *shares, const struct curve_source *curves);
/* Linear in the logarithm of the block size, and flat outside the measured ones. */
double sequential_share(const struct sequential_shares *shares, double block_size);

/* The tier's own block size, or the problem's. */
double design_block_size(const struct design_problem *problem, size_t tier);
/* What a miss in `tier` pays: the next tier's latency, unless sequential, and a block's transfer.
 */
double design_miss_seconds(const struct design_problem *problem, tier_set set, size_t tier,
                           double block_size);
/* A tier's fixed cost, and one machine's part of its start-up cost. */
double design_overhead(const struct design_problem *problem, size_t tier);

/*
 * Fills in the rest from `used`, the sizes and the block sizes. Returns whether it is a hierarchy,
 * with no tier smaller than the one above; the papers' formula for the time holds only then.
 */
bool design_evaluate(const struct design_problem *problem, struct design *design);
