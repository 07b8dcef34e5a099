/* The parts of an advice that are for each pool. */
#pragma once

#include "advice/advice.h"

/* Sets `pools`, and all that is found pool by pool and then added up. The answer must be there. */
void advise_pools(struct advice *advice);

/* A pool's part of the RAM in a plan. The parts add up to the whole. */
uint64_t pool_ram_bytes(const struct advice *advice, const struct plan *plan, size_t pool);
/* The share of the time of all reads that a pool's take today. */
double pool_time_share(const struct advice *advice, size_t pool);
/* What the plan buys of a tier over all pools, not counting mirrors. */
uint64_t advice_bought_bytes(const struct advice *advice, size_t tier);
