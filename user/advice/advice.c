#include "advice/advice.h"

#include <math.h>

#include "advice/explain.h"
#include "base/money.h"

/* A plan that gains less than this over today is not worth a purchase. */
#define WORTHWHILE_GAIN 0.01

double default_budget(const struct profile *profile, const struct config *config)
{
    uint64_t memory = profile->observed.memory_bytes;

    return (double)(memory ? memory : config->host_memory_bytes) * config->tiers[0].price_per_byte;
}

bool too_little_seen(const struct model *model)
{
    return model->reads < ENOUGH_READS || !model->table_count[0];
}

void plan_owned(const struct model *model, struct plan *plan)
{
    struct sizing owned = {0};

    for (size_t i = 0; i < model->cache_count; i++)
        owned.size_bytes[i] = model->tiers[i].owned_bytes;
    model_evaluate(model, &owned, plan);
}

bool plan_today(const struct model *model, const struct observed *observed, struct plan *plan)
{
    const struct tier *ram = &model->tiers[0];
    struct sizing sizing = {0};
    bool known = false;

    for (size_t i = 0; i < model->cache_count; i++) {
        sizing.size_bytes[i] = model->tiers[i].owned_bytes;
        known |= sizing.size_bytes[i] != 0;
    }
    if (ram->page_cache && !ram->owned_bytes && observed->page_cache_bytes) {
        sizing.size_bytes[0] = observed->page_cache_bytes + ram->reserved_bytes;
        known = true;
    }
    if (ram->page_cache)
        sizing.block_size[0] = (uint32_t)model_first_block_size(model, 0);
    model_evaluate(model, &sizing, plan);
    return known;
}

void advice_plan_at(const struct advice *advice, double budget, struct plan *plan)
{
    model_evaluate(&advice->model, &frontier_at(&advice->frontier, budget)->sizing, plan);
}

double advice_speedup(const struct advice *advice)
{
    double seconds = advice->plan.mean_access_seconds;

    return seconds > 0 ? advice->today.mean_access_seconds / seconds : 1;
}

static int spend_budget(struct advice *advice, struct error *err)
{
    const char *currency = advice->config->currency;
    const struct tier *ram = &advice->model.tiers[0];

    advice_plan_at(advice, advice->budget, &advice->plan);
    if (affordable(advice->plan.cost, advice->budget))
        return 0;
    return error_set(err,
                     "a budget of %s does not cover the %s that tier %s reserves, which costs "
                     "%s; raise the budget, or set owned on that tier",
                     format_money(advice->budget, currency).text,
                     format_size((double)ram->reserved_bytes).text, ram->name,
                     format_money(advice->plan.cost, currency).text);
}

static void reach_latency(struct advice *advice)
{
    for (size_t i = 0; i < advice->frontier.count; i++) {
        model_evaluate(&advice->model, &advice->frontier.points[i].sizing, &advice->plan);
        if (advice->plan.mean_access_seconds <= advice->config->target)
            return;
    }
    advice->status = ADVICE_UNREACHABLE;
}

static void reach_hit_ratio(struct advice *advice)
{
    struct frontier misses;

    frontier_build(&misses, &advice->model, OBJECTIVE_MISSES, PRECISION_FINE);

    const struct frontier_point *point = frontier_reaching(&misses, 1 - advice->config->target);

    if (!point) {
        advice->status = ADVICE_UNREACHABLE;
        point = &misses.points[misses.count - 1];
    }
    model_evaluate(&advice->model, &point->sizing, &advice->plan);
    frontier_free(&misses);
}

/* What the system costs before anything is bought: the backing store and what is owned. */
static double base_cost(const struct advice *advice)
{
    const struct model *model = &advice->model;
    double cost = 0;

    for (size_t i = 0; i <= model->cache_count; i++) {
        const struct tier *tier = &model->tiers[i];
        double bytes = (double)tier->owned_bytes;

        if (i == model->cache_count && !bytes)
            bytes = advice->footprint_bytes;
        if (bytes)
            cost +=
                bytes * tier->price_per_byte + tier->fixed_cost + tier->startup_cost / model->units;
    }
    return cost;
}

/* MacDonald and Sigworth's time^mu x cost, compared as logarithms. */
static int find_best_value(struct advice *advice, struct error *err)
{
    const struct frontier_point *best = &advice->frontier.points[0];
    double base = base_cost(advice), least = INFINITY;

    if (base + best->cost == 0)
        return error_set(err, "--weight needs the cost of the system without a cache; set "
                              "fixed_cost or price on the last tier, or use --add");
    for (size_t i = 0; i < advice->frontier.count; i++) {
        const struct frontier_point *point = &advice->frontier.points[i];
        double merit = advice->config->target * log(point->value) + log(base + point->cost);

        if (merit < least) {
            least = merit;
            best = point;
        }
    }
    model_evaluate(&advice->model, &best->sizing, &advice->plan);
    return 0;
}

/* Takes whole steps off today's RAM, for as long as the time allows. */
static int shrink_ram(struct advice *advice, struct error *err)
{
    const struct tier *ram = &advice->model.tiers[0];
    struct sizing sizing = advice->today.sizing;
    uint64_t size = sizing.size_bytes[0], step = ram->step_bytes ? ram->step_bytes : PAGE_BYTES;
    uint64_t kept = ram->reserved_bytes + model_first_block_size(&advice->model, 0);
    uint64_t low = 0, high = size > kept ? (size - kept) / step : 0;
    double limit = advice->today.total_seconds * (1 + advice->config->target) * (1 + 1e-12);

    if (!size)
        return error_set(err,
                         "the profile does not say how much RAM the server has; add --own "
                         "%s=SIZE",
                         ram->name);
    while (low < high) {
        uint64_t middle = high - (high - low) / 2;

        sizing.size_bytes[0] = size - middle * step;
        model_evaluate(&advice->model, &sizing, &advice->plan);
        if (advice->plan.total_seconds <= limit)
            low = middle;
        else
            high = middle - 1;
    }
    sizing.size_bytes[0] = size - low * step;
    model_evaluate(&advice->model, &sizing, &advice->plan);
    return 0;
}

static void try_sizes(struct advice *advice)
{
    struct sizing sizing = advice->config->sizing;

    for (size_t i = 0; i < advice->model.cache_count; i++)
        if (sizing.size_bytes[i] == SIZE_AS_TODAY)
            sizing.size_bytes[i] = advice->today.sizing.size_bytes[i];
    model_evaluate(&advice->model, &sizing, &advice->plan);
}

static int choose_plan(struct advice *advice, struct error *err)
{
    switch (advice->config->goal) {
    case GOAL_LATENCY:
        reach_latency(advice);
        return 0;
    case GOAL_HIT_RATIO:
        reach_hit_ratio(advice);
        return 0;
    case GOAL_SIZES:
        try_sizes(advice);
        return 0;
    case GOAL_VALUE:
        return find_best_value(advice, err);
    case GOAL_SHRINK:
        return shrink_ram(advice, err);
    default:
        return spend_budget(advice, err);
    }
}

static void describe_workload(struct advice *advice)
{
    const struct profile *profile = advice->profile;
    double reads = advice->model.reads;
    struct curve curve;

    if (!profile->histograms.level_count)
        return;
    curve_build(&curve, profile, 0, CLASSES_READS, CURVE_ANY_CACHE);
    advice->footprint_bytes = (double)curve.level->footprint_blocks * (double)curve.block_size;
    if (reads == 0)
        return;
    advice->first_touch_share = curve.first_touches / reads;
    advice->sequential_share =
        (double)profile_references(profile, CLASSES_READS & CLASSES_SEQUENTIAL) / reads;
    advice->direct_share =
        (double)profile_references(profile, CLASSES_READS & CLASSES_DIRECT) / reads;
}

/* Whether a plan that starts from scratch is no reason to replace what is there. */
static bool today_will_do(const struct advice *advice)
{
    const struct tier *ram = &advice->model.tiers[0];
    enum goal goal = advice->config->goal;
    struct plan rival = advice->plan;

    if (goal == GOAL_SIZES || goal == GOAL_SHRINK || !advice->knows_today || rival.cost == 0)
        return false;
    if (goal == GOAL_HIT_RATIO)
        return advice->today.hit_ratio >= advice->config->target;
    if (ram->owned_bytes || !advice->today.tiers[0].size_bytes)
        return false;
    /* The default budget is all of the RAM, so a plan could win by leaving programs none. */
    if (advice->budget_assumed && !ram->reserved_bytes) {
        double programs = (double)advice->profile->observed.program_bytes * ram->price_per_byte;

        advice_plan_at(advice, fmax(advice->budget - programs, advice->today.cost), &rival);
    }
    return rival.total_seconds > advice->today.total_seconds * (1 - WORTHWHILE_GAIN);
}

static void explain(struct advice *advice)
{
    enum goal goal = advice->config->goal;
    const struct model *model = &advice->model;

    if (goal != GOAL_BUDGET) {
        advice->budget = advice->plan.cost;
        advice->budget_assumed = false;
    }
    advice->keep_today = today_will_do(advice);
    advice->gap_seconds = model_seconds_with_policy_gap(model, &advice->plan);
    advice->thrifty = advice->plan;
    find_crossovers(advice);
    build_ladder(advice);
    if (goal == GOAL_BUDGET || goal == GOAL_LATENCY || goal == GOAL_VALUE) {
        find_near_best(advice);
        try_other_prices(advice);
    }
    estimate_error(advice);
    run_self_check(advice);
}

static int work_out(struct advice *advice, struct error *err)
{
    const struct model *model = &advice->model;

    describe_workload(advice);
    advice->knows_today = plan_today(model, &advice->profile->observed, &advice->today);
    for (size_t i = 0; i < model->cache_count; i++)
        advice->tiers[i].enters_at = -1;
    if (too_little_seen(model)) {
        advice->status = ADVICE_TOO_LITTLE;
        plan_owned(model, &advice->plan);
        advice->frontier = frontier_of(&advice->plan);
        return 0;
    }
    frontier_build(&advice->frontier, model, OBJECTIVE_TIME, PRECISION_FINE);
    if (choose_plan(advice, err))
        return -1;
    explain(advice);
    return 0;
}

int advise(struct advice *advice, const struct profile *profile, const struct config *config,
           struct error *err)
{
    *advice = (struct advice){
        .profile = profile,
        .config = config,
        .budget = config->has_budget ? config->budget : default_budget(profile, config),
        .budget_assumed = !config->has_budget,
    };
    if (model_init(&advice->model, profile, config, err) || work_out(advice, err)) {
        advice_free(advice);
        return -1;
    }
    if (advice->model.cache_count > 1)
        advice->psi = model_psi(&advice->model, &advice->plan, 0, 1);
    write_notes(advice);
    return 0;
}

void advice_free(struct advice *advice)
{
    frontier_free(&advice->frontier);
    model_free(&advice->model);
}
