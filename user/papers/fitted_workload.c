#include "papers/fitted_workload.h"

#include <math.h>
#include <string.h>

#include "base/units.h"
#include "curve/measured.h"
#include "model/model.h"

void workload_free(struct fitted_workload *workload)
{
    profile_free(&workload->profile);
    points_free(&workload->points);
}

static void insert_fit(struct fitted_workload *workload, const struct fit *fit)
{
    size_t at = workload->fit_count++;

    for (; at > 0 && fit_better(fit, &workload->fits[at - 1]); at--)
        workload->fits[at] = workload->fits[at - 1];
    workload->fits[at] = *fit;
}

static double observed_bytes(const struct fitted_workload *workload, const struct points *curve)
{
    const struct level_histograms *level =
        profile_level(&workload->profile, (uint64_t)workload->block_size);
    double footprint = level ? (double)level->footprint_blocks * workload->block_size : 0;

    return footprint > 0 ? footprint : curve->at[curve->count - 1].capacity_bytes;
}

int workload_fit(struct fitted_workload *workload, unsigned models, double block_size, double floor,
                 struct error *err)
{
    const struct points *points = &workload->points;

    if (!points->count)
        return error_set(err, "%s holds no %s, so there is nothing to fit; observe for longer",
                         workload->name, workload->reads_only ? "read" : "reference");
    workload->block_size = block_size > 0 ? block_size : points->at[0].block_size;

    struct points curve = points_of_block(points, workload->block_size);

    if (!curve.count)
        return error_set(err, "%s has no curve with blocks of %s; its sizes run from %s to %s",
                         workload->name, format_size(block_size).text,
                         format_size(points->at[0].block_size).text,
                         format_size(points->at[points->count - 1].block_size).text);
    workload->observed_bytes = observed_bytes(workload, &curve);
    for (enum locality_model model = LOCALITY_MODEL_COUNT; model-- > 0;) {
        struct fit fit;

        if (models >> model & 1 &&
            fit_model(&fit, model, points, workload->block_size, floor, err) == 0)
            insert_fit(workload, &fit);
    }
    return workload->fit_count ? 0 : error_context(err, "%s", workload->name);
}

bool workload_extrapolates(const struct fitted_workload *workload, double capacity_bytes)
{
    return workload->observed_bytes > 0 && capacity_bytes > workload->observed_bytes;
}

/* The cost model fills in what the configuration leaves to measurement. */
static int resolve_backing(const struct fitted_workload *workload, const struct config *config,
                           struct design_problem *problem, struct error *err)
{
    /* Without the curves, so that a tier may have a block size that was not measured. */
    const struct curve_source none = {0};
    struct model model;

    if (model_init(&model, &none, &workload->profile.observed, config, err))
        return -1;
    problem->tiers[model.cache_count] = model.tiers[model.cache_count];
    problem->backing_assumed = model.backing_source == LATENCY_ASSUMED;
    problem->bandwidth_assumed = model.bandwidth_assumed;
    model_free(&model);
    return 0;
}

int workload_problem(const struct fitted_workload *workload, const struct locality *locality,
                     const struct config *config, struct design_problem *problem, struct error *err)
{
    const struct points *points = &workload->points;
    const struct curve_source curves = measured_curves(&workload->profile);

    *problem = (struct design_problem){
        .cache_count = config->tier_count - 1,
        .units = config->units,
        .locality = *locality,
        .block_size = points->count ? workload->block_size : PAGE_BYTES,
        .least_block = points->count ? points->at[0].block_size : 1,
        .most_block = points->count ? points->at[points->count - 1].block_size : 64 * MIB,
    };
    memcpy(problem->tiers, config->tiers, sizeof(problem->tiers));
    for (size_t i = 0; i < problem->cache_count; i++) {
        struct tier *tier = &problem->tiers[i];
        double page = (double)kernel_page_bytes(&workload->profile.observed);

        /* A formula for one curve holds only for the blocks that the curve was measured in. */
        if (points->count && locality->model != LOCALITY_MACDONALD)
            tier->block_size = 0;
        else if (tier->kind->block_rule == BLOCK_KERNEL_PAGE && !tier->block_size)
            tier->block_size =
                (uint64_t)fmin(fmax(page, problem->least_block), problem->most_block);
    }
    sequential_shares_measure(&problem->sequential, &curves);
    return resolve_backing(workload, config, problem, err);
}

double workload_fitted_ratio(const struct fitted_workload *workload, double capacity_bytes)
{
    return locality_miss_ratio(&workload->fits[0].locality, capacity_bytes, workload->block_size);
}
