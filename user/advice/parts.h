/* The nearest parts that are really sold, for a plan whose sizes are not. */
#pragma once

#include "advice/answer.h"

/* With more purchases than this in one plan, no parts are chosen. */
#define MOST_PURCHASES (1 + MAX_POOLS)

/* For one tier, and unless that is the RAM, for one pool. */
struct part {
    unsigned count; /* 0 if it gets none; a mirror counts too */
    uint64_t bytes; /* of each */
    bool is_step;   /* it is the tier's configured step, and not a size from our list */
    size_t tier, pool;
};

struct parts {
    bool known; /* otherwise the plan buys nothing, or no parts within the budget come near it */
    size_t count;
    struct part list[MOST_PURCHASES];
    struct plan plan; /* with these parts */
};

/*
 * Rounds each purchase down or up, or cuts one to pay for rounding the others up. Takes the
 * fastest combination within the budget, or a cheaper one that is almost as fast. With no budget,
 * it takes the cheapest that is as fast as the plan.
 */
void parts_choose(struct parts *parts, const struct model *model, const struct answer *answer,
                  bool has_budget);
