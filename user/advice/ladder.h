/* How the best plan changes with the budget. */
#pragma once

#include "advice/answer.h"

#define LADDER_RUNGS 5

struct rung {
    double budget;
    struct plan plan;
};

/* The best plans for a few budgets around the answer's. */
struct ladder {
    size_t count;
    struct rung rungs[LADDER_RUNGS];
};

void ladder_build(struct ladder *ladder, struct market market, const struct answer *answer);

/* The budget from which a tier is bought, or -1 if no budget buys it. */
double crossover_budget(struct market market, const struct answer *answer, size_t tier);
