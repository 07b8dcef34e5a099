/* How much room for error a plan has: in its sizes, and in the prices that it rests on. */
#pragma once

#include "advice/answer.h"

/* A tier's sizes among the splits of the budget that are within NEAR_BEST of the plan's time. */
struct size_range {
    uint64_t least_bytes;
    uint64_t most_bytes;
    unsigned stand_ins; /* a bit for each tier that the plan lacks and least_bytes relies on */
};

/* The advice, had one tier's price been wrong. */
struct price_case {
    size_t tier;
    double factor;      /* 0.5 or 2 */
    double regret;      /* how much slower the plan is than the best use of what it then costs */
    struct sizing best; /* for the same budget */
};

struct margins {
    bool known;          /* only for a plan that is a best use of its money, and keeps up */
    struct plan thrifty; /* the cheapest plan within NEAR_BEST */
    struct size_range ranges[MAX_CACHES];
    size_t price_case_count;
    struct price_case price_cases[2 * MAX_CACHES];
    bool survives_prices; /* no regret is above NEAR_BEST */
};

void margins_find(struct margins *margins, struct market market, const struct answer *answer);

/* The plan that spends `money` on one cache tier and the rest of the budget on the others. Its
 * total_seconds are infinite if there is none. */
void split_budget(const struct model *model, const struct answer *answer, size_t tier, double money,
                  struct plan *plan);
