/* The findings about the pools, and about the caches that they have today. */
#pragma once

#include "advice/advice.h"

void find_doubts_of_pools(struct findings *findings, const struct advice *advice);
