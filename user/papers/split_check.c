#include "papers/split_check.h"

#include <math.h>

#include "base/units.h"
#include "model/frontier.h"
#include "papers/jacob.h"
#include "papers/macdonald.h"

#define LVMCACHE_CHUNK (64 * KIB)

static bool is_wanted(const struct config *config, uint64_t block_size)
{
    bool wanted = block_size == PAGE_BYTES;

    for (size_t i = 0; i + 1 < config->tier_count; i++) {
        const struct tier *tier = &config->tiers[i];

        wanted |= tier->block_size ? tier->block_size == block_size
                                   : tier->kind == KIND_LVMCACHE && block_size == LVMCACHE_CHUNK;
    }
    return wanted;
}

/* A CSV with one curve gives it to every tier, as Jacob does. */
static void profile_from_points(struct profile *profile, const struct points *points,
                                const struct config *config)
{
    bool one_curve = points_of_block(points, points->at[0].block_size).count == points->count;

    for (uint64_t size = PAGE_BYTES; size <= 64 * MIB; size *= 2) {
        struct points curve = one_curve ? *points : points_of_block(points, (double)size);

        if (curve.count && (!one_curve || is_wanted(config, size)) &&
            profile->histograms.level_count < MAX_LEVELS)
            points_to_level(&curve, size, profile);
    }
}

static int measured_model(struct model *model, const struct fitted_workload *workload,
                          const struct config *config, struct error *err)
{
    struct profile made = {0};

    if (workload->has_profile)
        return model_init(model, &workload->profile, config, err);
    profile_from_points(&made, &workload->points, config);

    int status = made.histograms.level_count
                     ? model_init(model, &made, config, err)
                     : error_set(err, "no block size is a power of two from 4K to 64M");

    profile_free(&made);
    return status;
}

/* What must be spent on a tier whatever the split, such as on the RAM that programs need. */
static double committed(const struct split_check *comparison, size_t tier)
{
    const struct model *model = &comparison->model;

    return comparison->measured ? model_cost(model, tier, model_least_size(model, tier)) : 0;
}

static void solve_closed_form(struct split_check *comparison)
{
    struct design_problem *problem = &comparison->problem;
    double left = comparison->budget;

    for (size_t i = 0; i < problem->cache_count; i++) {
        left -= committed(comparison, i);
        if (committed(comparison, i) > 0)
            problem->tiers[i].fixed_cost = problem->tiers[i].startup_cost = 0;
    }
    if (problem->locality.model == LOCALITY_MACDONALD)
        macdonald_least_time(problem, BLOCKS_FIXED, fmax(left, 0), &comparison->closed_form);
    else
        jacob_best(problem, fmax(left, 0), &comparison->closed_form);
}

static void measure(struct split_check *comparison)
{
    const struct model *model = &comparison->model;
    struct frontier frontier;
    struct sizing sizing = {0};

    for (size_t i = 0; i < model->cache_count; i++)
        sizing.size_bytes[i] = model_size_for(
            model, i, committed(comparison, i) + comparison->closed_form.tier_cost[i]);
    model_evaluate(model, &sizing, &comparison->followed);
    frontier_build(&frontier, model, OBJECTIVE_TIME, PRECISION_FINE);
    model_evaluate(model, &frontier_at(&frontier, comparison->budget)->sizing,
                   &comparison->optimum);
    frontier_free(&frontier);

    double best = comparison->optimum.total_seconds;

    /* The search is not exact, so the closed form can come out a hair ahead. */
    comparison->regret = best > 0 ? fmax(0, comparison->followed.total_seconds / best - 1) : 0;
}

int split_check_build(struct split_check *comparison, const struct fitted_workload *workload,
                      const struct config *config, double budget, struct error *err)
{
    *comparison = (struct split_check){.budget = budget};
    if (workload_problem(workload, &workload->fits[0].locality, config, &comparison->problem, err))
        return -1;
    comparison->measured =
        measured_model(&comparison->model, workload, config, &comparison->obstacle) == 0;
    solve_closed_form(comparison);
    for (size_t i = 0; i < comparison->problem.cache_count; i++)
        comparison->extrapolates |=
            workload_extrapolates(workload, comparison->closed_form.size_bytes[i]);
    if (comparison->measured)
        measure(comparison);
    return 0;
}

void split_check_free(struct split_check *comparison)
{
    if (comparison->measured)
        model_free(&comparison->model);
    comparison->measured = false;
}
