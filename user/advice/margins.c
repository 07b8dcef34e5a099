#include "advice/margins.h"

#include <math.h>

#include "base/alloc.h"

#define SWEEP_STEPS 32
#define REFINEMENTS 16

/* Gives `money` to `tier`, and the rest to the others in proportion to `shares`. */
static void try_split(const struct model *model, const struct answer *answer, size_t tier,
                      double money, const double *shares, struct plan *best)
{
    struct sizing sizing = {0};
    double rest = answer->budget, total = 0, least[MAX_CACHES];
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
    /* A pool's SSD can cost more than its part of the total, as when it is mirrored. */
    if (plan.total_seconds < best->total_seconds && !plan.overfills_ram &&
        (!model->pool_count || affordable(plan.cost, answer->budget)))
        *best = plan;
}

/* With two caches this is exact. With more, it tries the plan's own proportions for the others,
 * and each of them alone. */
void split_budget(const struct model *model, const struct answer *answer, size_t tier, double money,
                  struct plan *plan)
{
    size_t count = model->cache_count;
    double shares[MAX_CACHES] = {0};

    *plan = (struct plan){.total_seconds = INFINITY};
    try_split(model, answer, tier, money, shares, plan);
    for (size_t i = 0; i < count; i++) {
        double alone[MAX_CACHES] = {0};

        alone[i] = 1;
        shares[i] = answer->plan.tiers[i].cost;
        if (i != tier)
            try_split(model, answer, tier, money, alone, plan);
    }
    if (count > 2)
        try_split(model, answer, tier, money, shares, plan);
}

/* Whether a split is near the best. If so, the tier's range takes it in. */
static bool widen_range(struct size_range *range, const struct model *model,
                        const struct answer *answer, size_t tier, double money)
{
    double limit = model->tables[tier][0]->limit_bytes;
    struct plan plan;

    split_budget(model, answer, tier, money, &plan);
    if (plan.total_seconds > answer->plan.total_seconds * (1 + NEAR_BEST))
        return false;
    if (plan.tiers[tier].size_bytes < range->least_bytes) {
        range->least_bytes = plan.tiers[tier].size_bytes;
        range->stand_ins = 0;
        for (size_t i = 0; i < model->cache_count; i++)
            if (plan.tiers[i].cache_bytes && !answer->plan.tiers[i].size_bytes)
                range->stand_ins |= 1U << i;
    }
    /* A cache that is larger than the stored data is as fast, but no choice worth naming. */
    if (plan.tiers[tier].size_bytes > range->most_bytes &&
        (!limit || (double)plan.tiers[tier].cache_bytes <= limit))
        range->most_bytes = plan.tiers[tier].size_bytes;
    return true;
}

/* Walks from the plan's spending towards `end`, and stops at the first split that is not near the
 * best, so that the range has no hole where the curve has cliffs. */
static void sweep(struct size_range *range, const struct model *model, const struct answer *answer,
                  size_t tier, double end)
{
    double start = answer->plan.tiers[tier].cost, good = start, bad = end;

    for (int step = 1; step <= SWEEP_STEPS; step++) {
        bad = start + (end - start) * step / SWEEP_STEPS;
        if (!widen_range(range, model, answer, tier, bad))
            break;
        good = bad;
    }
    for (int i = 0; i < REFINEMENTS && good != bad; i++) {
        double middle = (good + bad) / 2;

        *(widen_range(range, model, answer, tier, middle) ? &good : &bad) = middle;
    }
}

static struct price_case try_price(struct market market, const struct answer *answer, size_t tier,
                                   double factor)
{
    struct model model = *market.model;
    struct frontier frontier;
    struct plan plan;

    model.tiers[tier].price_per_byte *= factor;
    model_evaluate(&model, &answer->plan.sizing, &plan);
    frontier_build(&frontier, &model, OBJECTIVE_TIME, PRECISION_COARSE);

    double best = frontier_at(&frontier, plan.cost)->value;
    struct price_case result = {tier, factor, best > 0 ? fmax(plan.total_seconds / best - 1, 0) : 0,
                                frontier_at(&frontier, answer->budget)->sizing};

    frontier_free(&frontier);
    return result;
}

void margins_find(struct margins *margins, struct market market, const struct answer *answer)
{
    static const double factors[] = {0.5, 2};
    const struct model *model = market.model;
    const struct frontier_point *thrifty =
        frontier_reaching(market.frontier, answer->plan.total_seconds * (1 + NEAR_BEST));

    *margins = (struct margins){.known = true, .thrifty = answer->plan, .survives_prices = true};
    if (thrifty)
        model_evaluate(model, &thrifty->sizing, &margins->thrifty);
    for (size_t tier = 0; tier < model->cache_count; tier++) {
        struct size_range *range = &margins->ranges[tier];

        range->least_bytes = range->most_bytes = answer->plan.tiers[tier].size_bytes;
        sweep(range, model, answer, tier, 0);
        sweep(range, model, answer, tier, answer->budget);
        for (size_t i = 0; i < ARRAY_LENGTH(factors); i++) {
            struct price_case result = try_price(market, answer, tier, factors[i]);

            margins->price_cases[margins->price_case_count++] = result;
            margins->survives_prices &= result.regret <= NEAR_BEST;
        }
    }
}
