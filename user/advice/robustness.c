/* How the advice changes with the budget, with the split and with the prices. */
#include <math.h>

#include "advice/explain.h"
#include "base/alloc.h"
#include "base/money.h"

#define BRIDGED_GAP 1.25
#define SWEEP_STEPS 32
#define REFINEMENTS 16

/* Whether a plan buys the tier in earnest, and not with the change from a lower one or only to hold
 * its metadata. */
static bool buys(const struct model *model, const struct frontier_point *point, size_t tier)
{
    uint64_t size = point->sizing.size_bytes[tier];
    double below = 0;

    if (size <= model_least_size(model, tier))
        return false;
    for (size_t i = tier + 1; i < model->cache_count; i++)
        below += model_cost(model, i, point->sizing.size_bytes[i]);
    return model_cost(model, tier, size) >= below * BIN_WIDTH_SHARE;
}

/* On a measured curve a tier may come and go. This finds the start of the stretch of budgets that
 * holds the present one; failing that, of the next stretch, or else of the last. */
static double crossover(const struct advice *advice, size_t tier)
{
    const struct frontier *frontier = &advice->frontier;
    double start = -1, end = 0;

    for (size_t i = 0; i < frontier->count; i++) {
        double cost = frontier->points[i].cost;

        if (!buys(&advice->model, &frontier->points[i], tier))
            continue;
        if (start >= 0 && cost > end * BRIDGED_GAP && end > advice->budget)
            break;
        if (start < 0 || cost > end * BRIDGED_GAP)
            start = cost;
        end = i + 1 < frontier->count ? frontier->points[i + 1].cost : INFINITY;
    }
    return start;
}

void find_crossovers(struct advice *advice)
{
    for (size_t tier = 0; tier < advice->model.cache_count; tier++)
        advice->tiers[tier].enters_at = crossover(advice, tier);
}

/* Budgets are rounded up, so that the figure shown buys the plan shown. */
static double round_up_to(double money, double unit)
{
    return fmax(ceil(money / unit * (1 - 1e-14)), 1) * unit;
}

static double coins(double money)
{
    return round_up_to(money, SMALLEST_COIN);
}

static double two_digits(double money)
{
    return round_up_to(money, pow(10, floor(log10(fmax(money, 10 * SMALLEST_COIN))) - 1));
}

/* Twice the budget, or else the next one that is worth having. */
static double next_budget(const struct advice *advice)
{
    const struct frontier_point *next =
        frontier_reaching(&advice->frontier, advice->plan.total_seconds * (1 - NEAR_BEST));

    return next && next->cost > 2 * advice->budget ? two_digits(next->cost)
                                                   : coins(2 * advice->budget);
}

static void add_rung(struct advice *advice, double budget)
{
    struct rung *rung = &advice->ladder[advice->rung_count];

    if (!affordable(advice->frontier.points[0].cost, budget) ||
        (advice->rung_count && affordable(budget, rung[-1].budget)))
        return;
    rung->budget = budget;
    advice_plan_at(advice, budget, &rung->plan);
    advice->rung_count++;
}

/* Around the budget; but where that would repeat one plan, around the costs that matter. */
void build_ladder(struct advice *advice)
{
    double budget = advice->budget, spent = advice->plan.cost;
    double dearest = advice->frontier.points[advice->frontier.count - 1].cost;
    bool ample = spent > 0 && spent < budget / 2, penniless = budget < SMALLEST_COIN;

    for (int share = ample ? 8 : 4; share > 1 && !penniless; share /= 2) {
        double less = ample ? two_digits(spent / share) : coins(budget / share);

        if (!affordable(budget, less))
            add_rung(advice, less);
    }
    add_rung(advice, budget);
    if (penniless) {
        for (int share = 8; share && dearest > budget; share /= 2)
            add_rung(advice, two_digits(dearest / share));
    } else if (ample) {
        add_rung(advice, next_budget(advice));
    } else {
        add_rung(advice, coins(2 * budget));
        add_rung(advice, coins(4 * budget));
    }
}

/* Gives `money` to `tier`, and the rest to the others in proportion to `shares`. */
static void try_split(const struct advice *advice, size_t tier, double money, const double *shares,
                      struct plan *best)
{
    const struct model *model = &advice->model;
    struct sizing sizing = {0};
    double rest = advice->budget, total = 0, least[MAX_CACHES];
    struct plan plan;

    for (size_t i = 0; i < model->cache_count; i++) {
        least[i] = model_cost(model, i, model_least_size(model, i));
        rest -= least[i];
        total += i == tier ? 0 : shares[i];
    }
    sizing.size_bytes[tier] =
        model_size_for(model, tier, fmin(fmax(money, least[tier]), least[tier] + rest));
    rest -= model_cost(model, tier, sizing.size_bytes[tier]) - least[tier];
    for (size_t i = 0; i < model->cache_count; i++)
        if (i != tier)
            sizing.size_bytes[i] =
                model_size_for(model, i, least[i] + (total > 0 ? rest * shares[i] / total : 0));
    model_evaluate(model, &sizing, &plan);
    if (plan.total_seconds < best->total_seconds)
        *best = plan;
}

/* With two caches this is exact. With more, it tries the plan's own proportions for the others,
 * and each of them alone. */
void advice_split(const struct advice *advice, size_t tier, double money, struct plan *plan)
{
    size_t count = advice->model.cache_count;
    double shares[MAX_CACHES] = {0};

    *plan = (struct plan){.total_seconds = INFINITY};
    try_split(advice, tier, money, shares, plan);
    for (size_t i = 0; i < count; i++) {
        double alone[MAX_CACHES] = {0};

        alone[i] = 1;
        shares[i] = advice->plan.tiers[i].cost;
        if (i != tier)
            try_split(advice, tier, money, alone, plan);
    }
    if (count > 2)
        try_split(advice, tier, money, shares, plan);
}

/* Whether a split is near the best. If so, the tier's range takes it in. */
static bool widen_range(struct advice *advice, size_t tier, double money)
{
    struct tier_advice *range = &advice->tiers[tier];
    struct plan plan;

    advice_split(advice, tier, money, &plan);
    if (plan.total_seconds > advice->plan.total_seconds * (1 + NEAR_BEST))
        return false;
    if (plan.tiers[tier].size_bytes < range->least_bytes) {
        range->least_bytes = plan.tiers[tier].size_bytes;
        range->stand_ins = 0;
        for (size_t i = 0; i < advice->model.cache_count; i++)
            if (plan.tiers[i].cache_bytes && !advice->plan.tiers[i].size_bytes)
                range->stand_ins |= 1U << i;
    }
    if (plan.tiers[tier].size_bytes > range->most_bytes)
        range->most_bytes = plan.tiers[tier].size_bytes;
    return true;
}

/* Walks from the plan's spending towards `end`, and stops at the first split that is not near the
 * best, so that the range has no hole where the curve has cliffs. */
static void sweep(struct advice *advice, size_t tier, double end)
{
    double start = advice->plan.tiers[tier].cost, good = start, bad = end;

    for (int step = 1; step <= SWEEP_STEPS; step++) {
        bad = start + (end - start) * step / SWEEP_STEPS;
        if (!widen_range(advice, tier, bad))
            break;
        good = bad;
    }
    for (int i = 0; i < REFINEMENTS && good != bad; i++) {
        double middle = (good + bad) / 2;

        *(widen_range(advice, tier, middle) ? &good : &bad) = middle;
    }
}

void find_near_best(struct advice *advice)
{
    const struct frontier_point *thrifty =
        frontier_reaching(&advice->frontier, advice->plan.total_seconds * (1 + NEAR_BEST));

    if (thrifty)
        model_evaluate(&advice->model, &thrifty->sizing, &advice->thrifty);
    for (size_t tier = 0; tier < advice->model.cache_count; tier++) {
        advice->tiers[tier].least_bytes = advice->plan.tiers[tier].size_bytes;
        advice->tiers[tier].most_bytes = advice->plan.tiers[tier].size_bytes;
        sweep(advice, tier, 0);
        sweep(advice, tier, advice->budget);
    }
}

static struct price_case try_price(const struct advice *advice, size_t tier, double factor)
{
    struct model model = advice->model;
    struct frontier frontier;
    struct plan plan;

    model.tiers[tier].price_per_byte *= factor;
    model_evaluate(&model, &advice->plan.sizing, &plan);
    frontier_build(&frontier, &model, OBJECTIVE_TIME, PRECISION_COARSE);

    double best = frontier_at(&frontier, plan.cost)->value;
    struct price_case result = {tier, factor, best > 0 ? fmax(plan.total_seconds / best - 1, 0) : 0,
                                frontier_at(&frontier, advice->budget)->sizing};

    frontier_free(&frontier);
    return result;
}

void try_other_prices(struct advice *advice)
{
    static const double factors[] = {0.5, 2};

    advice->survives_prices = true;
    for (size_t tier = 0; tier < advice->model.cache_count; tier++) {
        for (size_t i = 0; i < ARRAY_LENGTH(factors); i++) {
            struct price_case result = try_price(advice, tier, factors[i]);

            advice->price_cases[advice->price_case_count++] = result;
            advice->survives_prices &= result.regret <= NEAR_BEST;
        }
    }
}
