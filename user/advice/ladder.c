#include "advice/ladder.h"

#include <math.h>

#include "base/money.h"

/* Budgets that buy a tier count as one stretch if they are no further apart than this. */
#define BRIDGED_GAP 1.25

/* Whether a plan really buys the tier, and does not just put a lower tier's leftover money there.
 */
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
double crossover_budget(struct market market, const struct answer *answer, size_t tier)
{
    const struct frontier *frontier = market.frontier;
    double start = -1, end = 0;

    for (size_t i = 0; i < frontier->count; i++) {
        double cost = frontier->points[i].cost;

        if (!buys(market.model, &frontier->points[i], tier))
            continue;
        if (start >= 0 && cost > end * BRIDGED_GAP && end > answer->budget)
            break;
        if (start < 0 || cost > end * BRIDGED_GAP)
            start = cost;
        end = i + 1 < frontier->count ? frontier->points[i + 1].cost : INFINITY;
    }
    return start;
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
static double next_budget(struct market market, const struct answer *answer)
{
    const struct frontier_point *next =
        frontier_reaching(market.frontier, answer->plan.total_seconds * (1 - NEAR_BEST));

    return next && next->cost > 2 * answer->budget ? two_digits(next->cost)
                                                   : coins(2 * answer->budget);
}

static void add_rung(struct ladder *ladder, struct market market, double budget)
{
    struct rung *rung = &ladder->rungs[ladder->count];

    if (!affordable(market.frontier->points[0].cost, budget) ||
        (ladder->count && affordable(budget, rung[-1].budget)))
        return;
    rung->budget = budget;
    market_plan_at(market, budget, &rung->plan);
    ladder->count++;
}

/* If most of the budget is unspent, the rungs lie around what is spent, or they would all be alike.
 */
void ladder_build(struct ladder *ladder, struct market market, const struct answer *answer)
{
    double budget = answer->budget, spent = answer->plan.cost;
    double dearest = market.frontier->points[market.frontier->count - 1].cost;
    bool ample = spent > 0 && spent < budget / 2, penniless = budget < SMALLEST_COIN;

    ladder->count = 0;
    for (int share = ample ? 8 : 4; share > 1 && !penniless; share /= 2) {
        double less = ample ? two_digits(spent / share) : coins(budget / share);

        if (!affordable(budget, less))
            add_rung(ladder, market, less);
    }
    add_rung(ladder, market, budget);
    if (penniless) {
        for (int share = 8; share && dearest > budget; share /= 2)
            add_rung(ladder, market, two_digits(dearest / share));
    } else if (ample) {
        add_rung(ladder, market, next_budget(market, answer));
    } else {
        add_rung(ladder, market, coins(2 * budget));
        add_rung(ladder, market, coins(4 * budget));
    }
}
