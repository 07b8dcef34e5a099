/* The multiple-choice knapsack: one point from each trade-off, for the least sum of values. */
#pragma once

#include "model/tradeoff.h"

/* The budget covers the first point of every list. `chosen` gets an index for each list. */
void allocate(const struct tradeoff *lists, size_t count, double budget, size_t *chosen);
