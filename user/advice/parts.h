/* The nearest parts that are really sold, for a plan whose sizes are not. */
#pragma once

#include "advice/answer.h"

struct part {
    unsigned count; /* 0 if the tier gets none */
    uint64_t bytes; /* of each */
    bool is_step;   /* it is the tier's configured step, and not a size from our list */
};

struct parts {
    bool known; /* otherwise the plan buys nothing, or no parts within the budget come near it */
    struct part tiers[MAX_CACHES];
    struct plan plan; /* with these parts */
};

/*
 * Rounds each tier's purchase down or up, or cuts one to pay for rounding the others up. Takes the
 * fastest combination within the budget, or a cheaper one that is almost as fast. With no budget,
 * it takes the cheapest that is as fast as the plan.
 */
void parts_choose(struct parts *parts, const struct model *model, const struct answer *answer,
                  bool has_budget);
