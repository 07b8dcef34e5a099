/* The findings about one server: what casts doubt on its advice, and what was assumed. */
#pragma once

#include "advice/advice.h"

/* Reads every member of the advice but `findings`. */
struct findings find_doubts(const struct advice *advice);

/* What was assumed about the prices. Fleets say so too. */
void find_assumed_prices(struct findings *findings, const struct config *config);
