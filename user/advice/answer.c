#include "advice/answer.h"

#include <math.h>

#include "advice/worthwhile.h"
#include "base/money.h"

/* A plan that gains less than this over today is not worth a purchase. */
#define WORTHWHILE_GAIN 0.01

void market_plan_at(struct market market, double budget, struct plan *plan)
{
    model_evaluate(market.model, &frontier_at(market.frontier, budget)->sizing, plan);
}

static int spend_budget(struct plan *plan, struct market market, double budget,
                        const char *currency, struct error *err)
{
    const struct tier *ram = &market.model->tiers[0];

    market_plan_at(market, budget, plan);
    if (affordable(plan->cost, budget))
        return 0;
    return error_set(err,
                     "a budget of %s does not cover the %s that tier %s reserves, which costs "
                     "%s; raise the budget, or set owned on that tier",
                     format_money(budget, currency).text,
                     format_size((double)ram->reserved_bytes).text, ram->name,
                     format_money(plan->cost, currency).text);
}

static enum answer_status reach_latency(struct plan *plan, struct market market, double seconds)
{
    for (size_t i = 0; i < market.frontier->count; i++) {
        model_evaluate(market.model, &market.frontier->points[i].sizing, plan);
        if (plan->mean_access_seconds <= seconds)
            return ANSWER_OK;
    }
    return ANSWER_UNREACHABLE;
}

static enum answer_status reach_hit_ratio(struct plan *plan, const struct model *model,
                                          double ratio)
{
    struct frontier misses;

    frontier_build(&misses, model, OBJECTIVE_MISSES, PRECISION_FINE);

    const struct frontier_point *point = frontier_reaching(&misses, 1 - ratio);
    enum answer_status status = point ? ANSWER_OK : ANSWER_UNREACHABLE;

    model_evaluate(model, &(point ? point : &misses.points[misses.count - 1])->sizing, plan);
    frontier_free(&misses);
    return status;
}

/* What the system costs before anything is bought: the backing store and what is owned. */
static double base_cost(const struct model *model, double data_bytes)
{
    double cost = 0;

    for (size_t i = 0; i <= model->cache_count; i++) {
        const struct tier *tier = &model->tiers[i];
        double bytes = (double)tier->owned_bytes;

        if (i == model->cache_count && !bytes)
            bytes = data_bytes;
        if (bytes)
            cost += tier_cost(tier, bytes, model->units);
    }
    return cost;
}

/* MacDonald and Sigworth's time^mu x cost, compared as logarithms. */
static int find_best_value(struct plan *plan, struct market market, const struct premises *premises,
                           struct error *err)
{
    const struct frontier_point *best = &market.frontier->points[0];
    double base = base_cost(market.model, premises->data_bytes), least = INFINITY;

    if (base + best->cost == 0)
        return error_set(err, "--weight needs the cost of the system without a cache; set "
                              "fixed_cost or price on the last tier, or use --add");
    for (size_t i = 0; i < market.frontier->count; i++) {
        const struct frontier_point *point = &market.frontier->points[i];
        double merit = premises->config->target * log(point->value) + log(base + point->cost);

        if (merit < least) {
            least = merit;
            best = point;
        }
    }
    model_evaluate(market.model, &best->sizing, plan);
    return 0;
}

/* Takes whole steps off today's RAM, for as long as the time allows. */
static int shrink_ram(struct plan *plan, const struct model *model, const struct premises *premises,
                      struct error *err)
{
    const struct plan *today = &premises->today->plan;
    double slowdown = premises->config->target;
    const struct tier *ram = &model->tiers[0];
    struct sizing sizing = today->sizing;
    uint64_t size = sizing.size_bytes[0], step = ram->step_bytes ? ram->step_bytes : PAGE_BYTES;
    /* A page cache beside the ARC keeps as much again. */
    uint64_t kept = ram->reserved_bytes + model_first_block_size(model, 0) +
                    observed_least_arc_bytes(premises->machine) *
                        (observed_only_arc(premises->machine) ? 1 : 2);
    uint64_t low = 0, high = size > kept ? (size - kept) / step : 0;
    double limit = today->total_seconds * (1 + slowdown) * (1 + 1e-12);

    if (!size)
        return error_set(err,
                         "the profile does not say how much RAM the server has; add --own %s=SIZE",
                         ram->name);
    while (low < high) {
        uint64_t middle = high - (high - low) / 2;

        sizing.size_bytes[0] = size - middle * step;
        model_evaluate(model, &sizing, plan);
        if (plan->total_seconds <= limit && !plan->saturated && !plan->overfills_ram)
            low = middle;
        else
            high = middle - 1;
    }
    sizing.size_bytes[0] = size - low * step;
    model_evaluate(model, &sizing, plan);
    return 0;
}

static int choose_plan(struct answer *answer, struct market market, const struct premises *premises,
                       struct error *err)
{
    const struct config *config = premises->config;
    struct sizing asked;

    switch (config->goal) {
    case GOAL_LATENCY:
        answer->status = reach_latency(&answer->plan, market, config->target);
        return 0;
    case GOAL_HIT_RATIO:
        answer->status = reach_hit_ratio(&answer->plan, market.model, config->target);
        return 0;
    case GOAL_SIZES:
        asked = sizes_asked(market.model, config, premises->profile, premises->today);
        model_evaluate(market.model, &asked, &answer->plan);
        return 0;
    case GOAL_VALUE:
        return find_best_value(&answer->plan, market, premises, err);
    case GOAL_SHRINK:
        return shrink_ram(&answer->plan, market.model, premises, err);
    default:
        return spend_budget(&answer->plan, market, answer->budget, config->currency, err);
    }
}

/* Whether a plan that starts from scratch is no reason to replace what is there. */
static bool today_will_do(const struct answer *answer, struct market market,
                          const struct premises *premises)
{
    const struct tier *ram = &market.model->tiers[0];
    const struct plan *today = &premises->today->plan;
    enum goal goal = premises->config->goal;
    struct plan rival = answer->plan;

    if (goal == GOAL_SIZES || goal == GOAL_SHRINK || !premises->today->known || rival.cost == 0)
        return false;
    if (goal == GOAL_HIT_RATIO)
        return today->hit_ratio >= premises->config->target;
    if (ram->owned_bytes || !today->tiers[0].size_bytes)
        return false;
    /* The default budget is the price of all the RAM. Pay for the programs' part first, as today's
     * server does. */
    if (answer->budget_assumed && !ram->reserved_bytes) {
        double programs = (double)premises->machine->program_bytes * ram->price_per_byte;

        market_plan_at(market, fmax(answer->budget - programs, today->cost), &rival);
    }
    return rival.total_seconds >
           today->total_seconds *
               (1 - (premises->forecast ? LEAST_FORECAST_GAIN : WORTHWHILE_GAIN));
}

struct answer answer_nothing(const struct model *model, const struct premises *premises)
{
    const struct config *config = premises->config;
    struct answer answer = {
        .status = ANSWER_TOO_LITTLE,
        .budget = config->has_budget ? config->budget : default_budget(premises->machine, config),
        .budget_assumed = !config->has_budget,
    };

    plan_owned(model, &answer.plan);
    return answer;
}

int answer_find(struct answer *answer, struct market market, const struct premises *premises,
                struct error *err)
{
    *answer = answer_nothing(market.model, premises);
    answer->status = ANSWER_OK;
    if (choose_plan(answer, market, premises, err))
        return -1;
    if (premises->config->goal != GOAL_BUDGET) {
        answer->budget = answer->plan.cost;
        answer->budget_assumed = false;
    }
    answer->keep_today = today_will_do(answer, market, premises);
    return 0;
}
