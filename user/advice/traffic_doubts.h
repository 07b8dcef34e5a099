/* The findings about the real caches: what the figures rest on, metadata, and wear. */
#pragma once

#include "advice/advice.h"

void find_traffic_doubts(struct findings *findings, const struct advice *advice);
/* Those about the SSD caches of one pool. */
void find_policy_doubts(struct findings *findings, const struct advice *advice);
