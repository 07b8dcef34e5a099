/* The plan that answers the configuration's question. */
#pragma once

#include "advice/today.h"
#include "curve/pool_forecasts.h"
#include "model/frontier.h"

#define NEAR_BEST 0.05 /* a plan that is at most this much slower counts as being as good */

enum answer_status {
    ANSWER_OK,
    ANSWER_TOO_LITTLE,  /* too little was seen, so the plan buys nothing */
    ANSWER_UNREACHABLE, /* no plan meets the target; this one comes closest */
};

struct answer {
    enum answer_status status;
    struct plan plan;
    double budget;       /* for a question that has none, the plan's cost */
    bool budget_assumed; /* it is what the machine's RAM costs */
    bool keep_today;     /* the plan starts from scratch, and is no faster than what is there */
};

/* What can be bought, and the best plan for every budget. */
struct market {
    const struct model *model;
    const struct frontier *frontier; /* of time */
};

/* What is known of the server that the answer is for. */
struct premises {
    const struct config *config;
    const struct profile *profile;
    const struct observed *machine; /* the profile's */
    const struct today *today;
    double data_bytes; /* on the backing store; the footprint if that is not known */
    bool forecast;     /* the curves are one, and so are less sure */
};

int answer_find(struct answer *answer, struct market market, const struct premises *premises,
                struct error *err);
/* The answer when too little was seen. */
struct answer answer_nothing(const struct model *model, const struct premises *premises);

/* The fastest plan for any budget. */
void market_plan_at(struct market market, double budget, struct plan *plan);

/* Whether the advice is to spend anything. */
static inline bool answer_buys(const struct answer *answer)
{
    return !answer->keep_today && answer->plan.cost > 0;
}

/* What the server has once it has followed the advice. */
static inline const struct plan *answer_outcome(const struct answer *answer,
                                                const struct today *today)
{
    return answer->keep_today ? &today->plan : &answer->plan;
}
