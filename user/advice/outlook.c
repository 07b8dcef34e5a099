#include "advice/outlook.h"

#include <math.h>

#include "advice/forecast_model.h"
#include "advice/worthwhile.h"

/* Where the evidence names no better time, watch until there is this many times as much of it. */
#define USUAL_WATCH_MULTIPLE 4
/* More spending counts as a further purchase from this share of the budget. */
#define FURTHER_SHARE 0.02
/* A plan is a hedge if some future needs twice the trend's spending, and this share of the budget
 * more. */
#define HEDGE_SHARE 0.1

static double seconds_in(const struct forecast *forecast, int variant, const struct sizing *sizing,
                         const struct premises *premises)
{
    struct model model;
    struct plan plan;

    forecast_model_init(&model, forecast, variant, premises->config);
    model_evaluate(&model, sizing, &plan);
    model_free(&model);
    return plan.mean_access_seconds;
}

/* Returns what it costs to get nearly all that can be saved in this future. */
static double try_future(struct outlook *outlook, const struct model *model,
                         const struct answer *answer, const struct premises *premises)
{
    struct frontier frontier;
    struct plan followed;

    frontier_build(&frontier, model, OBJECTIVE_TIME, PRECISION_ROUGH);
    model_evaluate(model, &answer_outcome(answer, premises->today)->sizing, &followed);

    const struct frontier_point *best = frontier_at(&frontier, answer->budget);
    double before = answer->keep_today ? followed.total_seconds : frontier.points[0].value;
    double possible = before - best->value;
    double regret = possible > LEAST_FORECAST_GAIN * before
                        ? fmin((followed.total_seconds - best->value) / possible, 1)
                        : 0;

    double needed =
        frontier_reaching(&frontier, best->value + fmax(possible, 0) * ACCEPTABLE_REGRET / 2)->cost;

    if (regret > outlook->worst_regret) {
        outlook->worst_regret = regret;
        outlook->worst_cost = needed;
    }
    frontier_free(&frontier);
    return needed;
}

static void decide(struct outlook *outlook, const struct forecast *forecast,
                   const struct answer *answer, double most_needed)
{
    double watched = forecast->measured.seconds;
    double multiple = forecast_knows_stored(forecast) && forecast->evidence != RETURN_SEEN
                          ? forecast->telling_multiple
                          : USUAL_WATCH_MULTIPLE;

    double hedge = fmin(most_needed, answer->plan.cost) - outlook->trend_cost;
    bool hedged =
        answer_buys(answer) && hedge > fmax(outlook->trend_cost, HEDGE_SHARE * answer->budget);

    if (outlook->worst_regret <= ACCEPTABLE_REGRET && !hedged)
        return;
    if (outlook->worst_regret <= ACCEPTABLE_REGRET)
        outlook->verdict = VERDICT_HEDGED;
    else if (!answer_buys(answer))
        outlook->verdict = VERDICT_NOTHING_YET;
    else if (outlook->worst_cost > answer->plan.cost + FURTHER_SHARE * answer->budget)
        outlook->verdict = VERDICT_PART_NOW;
    else
        outlook->verdict = VERDICT_OPEN;
    /* A day, at least, so that the night's jobs are in it. */
    outlook->watch_multiple = fmax(fmax(multiple, watched > 0 ? DAY / watched : 0), 1.25) - 1;
}

void outlook_find(struct outlook *outlook, const struct forecast *forecast,
                  const struct answer *answer, const struct premises *premises)
{
    const struct plan *plan = &answer->plan;
    double most_needed = 0;

    /* The plan's own curves have a little room for growth that the ends of the range lack. */
    *outlook = (struct outlook){
        .low_seconds = seconds_in(forecast, FORECAST_LOW, &plan->sizing, premises),
        .high_seconds = seconds_in(forecast, FORECAST_HIGH, &plan->sizing, premises),
    };
    if (outlook->low_seconds > plan->mean_access_seconds)
        outlook->low_seconds = plan->mean_access_seconds;
    if (outlook->high_seconds < plan->mean_access_seconds || plan->saturated)
        outlook->high_seconds = plan->mean_access_seconds;
    if (premises->config->goal != GOAL_BUDGET)
        return;
    for (enum future future = 0; future < FUTURE_COUNT; future++) {
        struct model model;

        if (!forecast_allows(forecast, future))
            continue;
        forecast_model_init(&model, forecast, future, premises->config);
        double needed = try_future(outlook, &model, answer, premises);

        if (future == FUTURE_TREND)
            outlook->trend_cost = needed;
        most_needed = fmax(most_needed, needed);
        model_free(&model);
    }
    decide(outlook, forecast, answer, most_needed);
}
