#include "papers/split_check.h"

#include <math.h>

#include "base/units.h"
#include "curve/measured.h"
#include "curve/tabulated.h"
#include "model/frontier.h"
#include "papers/jacob.h"
#include "papers/macdonald.h"

static bool is_wanted(const struct config *config, uint64_t block_size)
{
    bool wanted = block_size == PAGE_BYTES;

    for (size_t i = 0; i + 1 < config->tier_count; i++) {
        const struct tier *tier = &config->tiers[i];

        wanted |=
            block_size == (tier->block_size ? tier->block_size : cache_usual_block(tier->kind));
    }
    return wanted;
}

/* A CSV with one curve gives it to every tier, as Jacob does. */
static struct curve_source curves_of_table(const struct points *points, const struct config *config)
{
    struct curve_source source = tabulated_curves(points);

    for (uint64_t size = PAGE_BYTES; size <= 64 * MIB && source.level_count < MAX_LEVELS; size *= 2)
        if (points_are_one_curve(points) ? is_wanted(config, size)
                                         : points_of_block(points, (double)size).count > 0)
            source.block_sizes[source.level_count++] = size;
    return source;
}

static int measured_model(struct model *model, const struct fitted_workload *workload,
                          const struct config *config, struct error *err)
{
    struct curve_source curves = workload->has_profile ? measured_curves(&workload->profile)
                                                       : curves_of_table(&workload->points, config);

    if (!curves.level_count)
        return error_set(err, "no block size is a power of two from 4K to 64M");
    return model_init(model, &curves, &workload->profile.observed, config, err);
}

/* What must be spent on a tier whatever the split, such as on the RAM that programs need. */
static double committed(const struct split_check *check, size_t tier)
{
    const struct model *model = &check->model;

    return check->measured ? model_cost(model, tier, model_least_size(model, tier)) : 0;
}

static void solve_closed_form(struct split_check *check)
{
    struct design_problem *problem = &check->problem;
    double left = check->budget;

    for (size_t i = 0; i < problem->cache_count; i++) {
        left -= committed(check, i);
        if (committed(check, i) > 0)
            problem->tiers[i].fixed_cost = problem->tiers[i].startup_cost = 0;
    }
    if (problem->locality.model == LOCALITY_MACDONALD)
        macdonald_least_time(problem, BLOCKS_FIXED, fmax(left, 0), &check->closed_form);
    else
        jacob_best(problem, fmax(left, 0), &check->closed_form);
}

static void measure(struct split_check *check)
{
    const struct model *model = &check->model;
    struct frontier frontier;
    struct sizing sizing = {0};

    for (size_t i = 0; i < model->cache_count; i++)
        sizing.size_bytes[i] =
            model_size_for(model, i, committed(check, i) + check->closed_form.tier_cost[i]);
    model_evaluate(model, &sizing, &check->followed);
    frontier_build(&frontier, model, OBJECTIVE_TIME, PRECISION_FINE);
    model_evaluate(model, &frontier_at(&frontier, check->budget)->sizing, &check->optimum);
    frontier_free(&frontier);

    check->regret = plan_slowdown(&check->followed, &check->optimum);
    /* The search is not exact, so the closed form can come out a hair ahead. */
    if (check->regret < 0)
        check->regret = 0;
}

int split_check_build(struct split_check *check, const struct fitted_workload *workload,
                      const struct config *config, double budget, struct error *err)
{
    *check = (struct split_check){.budget = budget};
    if (workload_problem(workload, &workload->fits[0].locality, config, &check->problem, err))
        return -1;
    check->measured = measured_model(&check->model, workload, config, &check->obstacle) == 0;
    solve_closed_form(check);
    for (size_t i = 0; i < check->problem.cache_count; i++)
        check->extrapolates |= workload_extrapolates(workload, check->closed_form.size_bytes[i]);
    if (check->measured)
        measure(check);
    return 0;
}

void split_check_free(struct split_check *check)
{
    if (check->measured)
        model_free(&check->model);
    check->measured = false;
}
