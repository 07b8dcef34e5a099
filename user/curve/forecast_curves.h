/*
 * The curves of a forecast. Each gives the misses over the whole horizon, of a cache that starts
 * empty.
 *
 * The forecast must outlive a source. If it is not active, every source is the measured one.
 */
#pragma once

#include "curve/forecast.h"

enum forecast_variant {
    /* The values below this one are those of enum future, each by itself. */
    FORECAST_RANGE = FUTURE_COUNT, /* the weighted mean of the futures, with its range */
    FORECAST_LOW,                  /* one end of that range, as a curve */
    FORECAST_HIGH,
    FORECAST_PLAN, /* the mean, with room in an SSD for growth: what advice rests on */
};

struct curve_source forecast_curves(const struct forecast *forecast, int variant);

/* Whether a future is possible on this evidence, and so counts towards the range. */
bool forecast_allows(const struct forecast *forecast, enum future future);

/*
 * The references after which a new cache has taken in this much: the mean of the futures in which
 * it does, or else the horizon.
 */
double forecast_fill_references(const struct forecast *forecast, size_t level, double bytes);
