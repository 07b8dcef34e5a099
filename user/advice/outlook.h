/*
 * How a plan fares across the range of a forecast, and whether that range is narrow enough to
 * decide.
 *
 * The plan is the best one on the weighted mean of the futures, so no other has less regret on
 * average. This tries it on each future by itself.
 */
#pragma once

#include "advice/answer.h"
#include "curve/forecast_curves.h"

/* The share of a future's possible saving that a plan may miss and still count as right for it. */
#define ACCEPTABLE_REGRET 0.1

enum verdict {
    VERDICT_DECIDED,     /* the plan is right for every future, or the question has no budget */
    VERDICT_NOTHING_YET, /* nothing is sure to pay, but something would in some future */
    VERDICT_PART_NOW,    /* the plan pays, and in some future more spending would too */
    VERDICT_HEDGED, /* the plan is right for every future, but by the trend far less would do */
    VERDICT_OPEN,   /* the plan pays, but in some future the money is better spent otherwise */
};

/* Zeroed without a forecast. */
struct outlook {
    enum verdict verdict;
    double worst_regret;   /* as ACCEPTABLE_REGRET */
    double worst_cost;     /* of the best plan for that future */
    double trend_cost;     /* of the best plan for FUTURE_TREND */
    double watch_multiple; /* unless decided: how much longer to watch, over what was watched */
    double low_seconds, high_seconds; /* the range of the mean read time; NAN if it saturates */
};

void outlook_find(struct outlook *outlook, const struct forecast *forecast,
                  const struct answer *answer, const struct premises *premises);
