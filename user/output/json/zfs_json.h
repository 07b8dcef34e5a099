/* The members of an advice that are about ZFS. Each is null where there is none. */
#pragma once

#include "advice/advice.h"
#include "output/json/json_values.h"

json_t *arc_to_json(const struct advice *advice);
json_t *zpool_advice_to_json(const struct advice *pool);
