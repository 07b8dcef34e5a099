/* Leaves out the spending that a forecast is too rough to justify. */
#pragma once

#include "curve/forecast.h"
#include "model/frontier.h"

/* Under a forecast, a purchase must save at least this share of the time. */
#define LEAST_FORECAST_GAIN 0.05

/*
 * Drops the plans that gain less than that over the cheapest, and those that spend much more for
 * almost nothing. Until data that was touched once is seen to come back, a plan must gain that much
 * without it; and where caches can save little, also if new data levels off. What is left does not
 * depend on the budget, so every budget sees the same plans.
 */
void frontier_keep_worthwhile(struct frontier *frontier, const struct forecast *forecast,
                              const struct config *config);

/* Keeps only the cheapest plan, if no money buys any speed to speak of. */
void frontier_drop_if_flat(struct frontier *frontier);
