#include "advice/sampling_error.h"

#include <math.h>

/* One cache of a plan, and the tier that its misses go to. */
struct miss_path {
    const struct model *model;
    const struct plan *plan;
    size_t tier, next;
};

/* The time at stake in how many reads a cache misses, and in how many of those wait for a seek. */
static double path_error(struct miss_path path, const struct curve_source *curves, size_t level)
{
    const struct model *model = path.model;
    const struct plan_tier *tier = &path.plan->tiers[path.tier],
                           *below = &path.plan->tiers[path.next];
    enum curve_view view = model->tiers[path.tier].kind->view;
    double capacity = (double)tier->cache_bytes, seek = model->tiers[path.next].latency_seconds;
    double pages = model->compression > 1 ? traffic_reads(below->arriving) : tier->miss_ratio;
    double miss = pages > 0 ? below->seconds / pages
                            : tier_seconds(&model->tiers[path.next], (double)tier->block_size, 0);
    struct curve all, random;

    if (model->queue_rate)
        seek /= 1 - fmin(below->utilisation, SATURATED);
    curve_get(&all, curves, level, CLASSES_READS, view);
    curve_get(&random, curves, level, CLASSES_READS & CLASSES_RANDOM, view);
    return hypot(curve_error(&all, capacity) * all.references / model->reads * miss,
                 curve_share_error(&random, capacity) / model->reads * seek);
}

/* The caches' errors are added, as they may share a sample. */
double sampling_error_seconds(const struct model *model, const struct curve_source *curves,
                              const struct plan *plan)
{
    struct miss_path path = {model, plan, model->cache_count, model->cache_count};
    double total = 0;

    if (plan->saturated)
        return NAN;
    while (path.tier-- > 0) {
        if (!plan->tiers[path.tier].cache_bytes)
            continue;

        double error = path_error(path, curves,
                                  curve_source_level(curves, plan->sizing.block_size[path.tier]));

        /* Its hits are bounded by those of pages, which have a sample of their own. */
        if (model->tiers[path.tier].kind->reads_through)
            error = fmax(error, path_error(path, curves, 0));
        total += error;
        path.next = path.tier;
    }
    return total;
}
