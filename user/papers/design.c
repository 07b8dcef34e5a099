#include "papers/design.h"

#include <math.h>

/* Keeps a miss's time above zero where tiers have no bandwidth. */
#define MAX_SEQUENTIAL_SHARE 0.9999

void sequential_shares_measure(struct sequential_shares *shares, const struct curve_source *curves)
{
    struct curve all, sequential;

    shares->count = curves->level_count;
    for (size_t level = 0; level < shares->count; level++) {
        double misses = 0, sequential_misses = 0;

        curve_get(&all, curves, level, CLASSES_READS, CURVE_ANY_CACHE);
        curve_get(&sequential, curves, level, CLASSES_READS & CLASSES_SEQUENTIAL, CURVE_ANY_CACHE);
        for (unsigned bin = all.first_bin; bin <= all.last_bin; bin++) {
            misses += all.misses[bin];
            sequential_misses += curve_misses(&sequential, curve_capacity(&all, bin));
        }
        shares->block_size[level] = (double)all.block_size;
        shares->share[level] =
            misses > 0 ? fmin(sequential_misses / misses, MAX_SEQUENTIAL_SHARE) : 0;
    }
}

double sequential_share(const struct sequential_shares *shares, double block_size)
{
    size_t next = 0;

    while (next < shares->count && shares->block_size[next] <= block_size)
        next++;
    if (next == 0 || next == shares->count)
        return shares->share[next ? next - 1 : 0];

    const double *size = &shares->block_size[next - 1], *share = &shares->share[next - 1];

    return share[0] + (share[1] - share[0]) * log(block_size / size[0]) / log(size[1] / size[0]);
}

double design_block_size(const struct design_problem *problem, size_t tier)
{
    uint64_t own = problem->tiers[tier].block_size;

    return own ? (double)own : problem->block_size;
}

/* The time to fetch a block from the first tier of the set at or below `from`. */
static double fetch_seconds(const struct design_problem *problem, tier_set set, size_t from,
                            double block_size)
{
    while (from < problem->cache_count && !tier_set_has(set, from))
        from++;

    /* The first tier is reached without a miss, so every access pays its latency. */
    return tier_seconds(&problem->tiers[from], block_size,
                        from ? sequential_share(&problem->sequential, block_size) : 0);
}

double design_miss_seconds(const struct design_problem *problem, tier_set set, size_t tier,
                           double block_size)
{
    return fetch_seconds(problem, set, tier + 1, block_size);
}

double design_overhead(const struct design_problem *problem, size_t tier)
{
    return tier_overhead(&problem->tiers[tier], problem->units);
}

bool design_evaluate(const struct design_problem *problem, struct design *design)
{
    double above = 0;
    bool nested = true;

    design->cost = 0;
    design->mean_seconds = fetch_seconds(problem, design->used, 0, PAGE_BYTES);
    for (size_t i = 0; i < problem->cache_count; i++) {
        double size = design->size_bytes[i], block = design->block_size[i];

        if (!tier_set_has(design->used, i)) {
            design->size_bytes[i] = design->block_size[i] = design->tier_cost[i] = 0;
            design->miss_ratio[i] = 1;
            continue;
        }
        nested &= size >= above;
        above = size;
        design->miss_ratio[i] = locality_miss_ratio(&problem->locality, size, block);
        design->tier_cost[i] = tier_cost(&problem->tiers[i], size, problem->units);
        design->cost += design->tier_cost[i];
        design->mean_seconds +=
            design->miss_ratio[i] * design_miss_seconds(problem, design->used, i, block);
    }
    return nested && isfinite(design->cost) && isfinite(design->mean_seconds);
}
