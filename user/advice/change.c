#include "advice/change.h"

#include <math.h>

#include "curve/measured.h"

static struct ratio_change change_at(const struct curve curves[2], unsigned bin)
{
    double capacity = curve_capacity(curves, bin);

    /* Both runs may have sampled the same blocks, so their errors are not taken as independent. */
    return (struct ratio_change){
        capacity,
        {curve_miss_ratio(&curves[0], capacity), curve_miss_ratio(&curves[1], capacity)},
        curve_error(&curves[0], capacity) + curve_error(&curves[1], capacity),
    };
}

static double beyond_error(const struct ratio_change *row)
{
    return fabs(row->miss_ratio[1] - row->miss_ratio[0]) - row->error;
}

void compare_curves(struct change *change, const struct profile profiles[2], uint64_t block_size,
                    unsigned classes)
{
    struct curve curves[2];
    unsigned first = 0, last = 0;

    *change = (struct change){.block_size = block_size};
    for (size_t side = 0; side < 2; side++) {
        struct curve_source source = measured_curves(&profiles[side]);
        size_t level = curve_source_level(&source, block_size);

        curve_get(&curves[side], &source, level, classes, CURVE_ANY_CACHE);
        change->workloads[side] = workload_summarise(&source, level, classes);
        first = curves[side].first_bin > first ? curves[side].first_bin : first;
        last = curves[side].last_bin > last ? curves[side].last_bin : last;
    }
    for (unsigned bin = first; bin < BIN_COUNT; bin++) {
        struct ratio_change row = change_at(curves, bin);

        /* Of equal changes, the one at the largest capacity says most about what to buy. */
        if (bin == first || (bin <= last && beyond_error(&row) >= beyond_error(&change->largest)))
            change->largest = row;
        if (bin_edge(bin) & (bin_edge(bin) - 1))
            continue;
        change->rows[change->row_count++] = row;
        if (bin >= last)
            break;
    }
    change->changed = beyond_error(&change->largest) >= NOTABLE_CHANGE;
}

void compare_advice(struct change *change, const struct advice advice[2])
{
    if (advice[0].answer.status == ANSWER_TOO_LITTLE ||
        advice[1].answer.status == ANSWER_TOO_LITTLE)
        return;
    change->advice[0] = &advice[0];
    change->advice[1] = &advice[1];

    struct sizing sizing = advice[0].answer.plan.sizing;

    /* Where the later profile did not measure a block size, its best one stands in. */
    for (size_t i = 0; i < advice[1].model.cache_count; i++)
        if (!profile_level(advice[1].profile, sizing.block_size[i]))
            sizing.block_size[i] = 0;
    for (size_t pool = 0; pool < MAX_POOLS; pool++) {
        int earlier = pool < advice[1].pool_count ? earlier_pool(change, pool) : -1;

        for (size_t i = 0; i < advice[1].model.cache_count; i++)
            sizing.pool_bytes[pool][i] =
                earlier < 0 ? 0
                            : sizing_in_pool(&advice[0].model, &advice[0].answer.plan.sizing,
                                             (size_t)earlier, i);
    }
    model_evaluate(&advice[1].model, &sizing, &change->kept);
    compare_upgrades(change);
}
