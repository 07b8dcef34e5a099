/* The pools of an advice as JSON, and their set-up commands. */
#pragma once

#include "advice/advice.h"
#include "output/json/json_values.h"

json_t *pools_to_json(const struct advice *advice);
/* Adds the commands of one pool, or of ALL_POOLS, to a list of tiers, and returns that. */
json_t *with_setups(json_t *tiers, const struct advice *advice, size_t pool);
