#include "advice/advice.h"

#include <stdlib.h>
#include <string.h>

#include "advice/doubts.h"
#include "advice/forecast_model.h"
#include "advice/pool_advice.h"
#include "advice/ram_division.h"
#include "advice/worthwhile.h"

bool too_little_seen(const struct profile *profile)
{
    return profile_references(profile, CLASSES_READS) < ENOUGH_READS ||
           !profile->histograms.level_count;
}

double advice_speedup(const struct advice *advice)
{
    double seconds = advice->answer.plan.mean_access_seconds;

    return seconds == 0 ? 1 : advice->today.plan.mean_access_seconds / seconds;
}

int forecast_for_advice(struct forecast *forecast, const struct profile *profile,
                        const struct config *config, struct horizon horizon, struct error *err)
{
    if (too_little_seen(profile))
        horizon.kind = HORIZON_OBSERVED;
    if (forecast_init(forecast, profile, horizon, config->stored_bytes, err))
        return -1;
    forecast_add_pools(forecast, config->stored_bytes);
    divide_ram(forecast, config, NULL);
    return 0;
}

struct horizon advice_horizon(const struct advice *advice)
{
    return horizon_resolve(advice->config->horizon, advice->profile->seconds);
}

static struct premises premises_of(const struct advice *advice)
{
    const struct forecast *forecast = &advice->forecast;

    return (struct premises){
        .config = advice->config,
        .profile = advice->profile,
        .machine = &advice->profile->observed,
        .today = &advice->today,
        .data_bytes = forecast_knows_stored(forecast) ? forecast->stored_bytes
                                                      : advice->reads.footprint_bytes,
        .forecast = forecast->active,
    };
}

static void explain(struct advice *advice)
{
    const struct premises premises = premises_of(advice);
    const struct model *model = &advice->model;
    const struct answer *answer = &advice->answer;
    struct market market = advice_market(advice);
    enum goal goal = advice->config->goal;

    for (size_t i = 0; i < model->cache_count; i++)
        advice->crossovers[i] = crossover_budget(market, answer, i);
    ladder_build(&advice->ladder, market, answer);
    if ((goal == GOAL_BUDGET || goal == GOAL_LATENCY || goal == GOAL_VALUE) &&
        !answer->plan.saturated)
        margins_find(&advice->margins, market, answer);
    advice->gap_seconds = model_seconds_with_policy_gap(model, &answer->plan);
    advice->arc = arc_advice_find(model, &advice->forecast, answer, &advice->today, goal);
    if (advice->arc.known)
        advice->self_check = self_check_of_arc(&advice->arc.check, advice->reads.references);
    else if (!premises.machine->arc_reach_bytes)
        advice->self_check = self_check_run(&advice->forecast.measured, premises.machine);
    if (advice->forecast.active)
        outlook_find(&advice->outlook, &advice->forecast, answer, &premises);
    advice->setups = setups_find(model, &answer->plan, advice->config, advice->profile);
    if (advice->arc.changes)
        setups_add_arc(&advice->setups, model, advice->arc.limit_bytes, premises.machine);
    if (goal != GOAL_SIZES && goal != GOAL_SHRINK)
        parts_choose(&advice->parts, model, answer, goal == GOAL_BUDGET);
}

static int find_answer(struct advice *advice, struct error *err)
{
    const struct premises premises = premises_of(advice);

    if (too_little_seen(advice->profile)) {
        advice->answer = answer_nothing(&advice->model, &premises);
        advice->frontier = frontier_of(&advice->answer.plan);
        return 0;
    }
    frontier_build(&advice->frontier, &advice->model, OBJECTIVE_TIME, PRECISION_FINE);
    /* Someone who names a time to reach wants it reached, however small the gain. */
    if (advice->forecast.active && advice->config->goal != GOAL_LATENCY)
        frontier_keep_worthwhile(&advice->frontier, &advice->forecast, advice->config);
    else if (advice->config->goal != GOAL_LATENCY)
        frontier_drop_if_flat(&advice->frontier);
    if (answer_find(&advice->answer, advice_market(advice), &premises, err))
        return -1;
    if (advice->config->goal == GOAL_BUDGET || advice->config->goal == GOAL_VALUE)
        drop_idle_caches(&advice->answer.plan, &advice->model);
    keep_arc_limit_if_as_good(&advice->answer.plan, &advice->model, &advice->forecast,
                              advice->config->goal);
    return 0;
}

/* An SSD makes one side's misses cheaper, so the other side should get more of the RAM. */
static int divide_ram_again(struct advice *advice, struct error *err)
{
    const struct model *model = &advice->model;
    const struct sizing *sizing = &advice->answer.plan.sizing;
    struct sizing owned = model_owned_sizes(model, false);

    if (memcmp(sizing->pool_bytes, owned.pool_bytes, sizeof(owned.pool_bytes)) == 0 ||
        !divide_ram(&advice->forecast, advice->config, sizing))
        return 0;
    frontier_free(&advice->frontier);
    model_free(&advice->model);
    forecast_model_init(&advice->model, &advice->forecast, FORECAST_PLAN, advice->config);
    return find_answer(advice, err);
}

int advise(struct advice *advice, const struct profile *profile, const struct config *config,
           struct error *err)
{
    return advise_for(advice, profile, config, config->horizon, err);
}

int advise_for(struct advice *advice, const struct profile *profile, const struct config *config,
               struct horizon horizon, struct error *err)
{
    *advice = (struct advice){.profile = profile, .config = config};
    if (forecast_for_advice(&advice->forecast, profile, config, horizon, err))
        return -1;
    advice->curves = curves_for_advice(&advice->forecast, FORECAST_PLAN, config);
    if (forecast_model_open(&advice->model, &advice->forecast, FORECAST_PLAN, config, err)) {
        forecast_free(&advice->forecast);
        return -1;
    }
    weigh_pools_evidence(&advice->forecast, &advice->model);
    advice->reads = workload_summarise(&advice->forecast.measured, 0, CLASSES_READS);
    advice->today = today_evaluate(&advice->model, &profile->observed);
    if (check_question(config, &advice->model, profile, err) || find_answer(advice, err) ||
        divide_ram_again(advice, err)) {
        advice_free(advice);
        return -1;
    }
    if (advice->model.cache_count > 1)
        advice->psi = model_psi(&advice->model, &advice->answer.plan, 0, 1);
    for (size_t i = 0; i < advice->model.cache_count; i++)
        advice->crossovers[i] = -1;
    advise_pools(advice);
    advice->metadata = metadata_find(profile, &advice->model.tiers[advice->model.cache_count]);
    if (advice->answer.status != ANSWER_TOO_LITTLE)
        explain(advice);
    advice->findings = find_doubts(advice);
    return 0;
}

void advice_free(struct advice *advice)
{
    frontier_free(&advice->frontier);
    model_free(&advice->model);
    forecast_free(&advice->forecast);
    setups_free(&advice->setups);
    free(advice->pools);
    advice->pools = NULL;
}
