/*
 * The global optimum on the measured curves, for every budget at once: each plan that is faster
 * than all cheaper ones, over every subset of the tiers, every size and every block size.
 */
#pragma once

#include "model/model.h"

enum objective {
    OBJECTIVE_TIME,   /* plan.total_seconds */
    OBJECTIVE_MISSES, /* 1 - plan.hit_ratio */
};

enum precision {
    PRECISION_FINE,   /* within about 0.2% of the optimum */
    PRECISION_COARSE, /* within about 1%, in a fraction of the time */
    PRECISION_ROUGH,  /* within about 4%, or 1% where a cache gains little: enough to judge a regret
                       */
};

struct frontier_point {
    double cost;
    double value; /* of the objective */
    struct sizing sizing;
};

/* Never empty. Cost rises and value falls from each point to the next. */
struct frontier {
    size_t count;
    struct frontier_point *points;
};

void frontier_build(struct frontier *frontier, const struct model *model, enum objective objective,
                    enum precision precision);
/* The frontier of time that holds this plan alone. */
struct frontier frontier_of(const struct plan *plan);
void frontier_free(struct frontier *frontier);

/* The best point that the budget affords, or the cheapest if it affords none. */
const struct frontier_point *frontier_at(const struct frontier *frontier, double budget);
/* The cheapest point with this value or less, or NULL. */
const struct frontier_point *frontier_reaching(const struct frontier *frontier, double value);

/* Allows for rounding, so that 1.00 buys 10 GiB at 0.10. */
static inline bool affordable(double cost, double budget)
{
    return cost <= budget * (1 + 1e-13);
}
