/* The members of the advice's JSON that tell of the forecast, the parts and the disks. */
#pragma once

#include "advice/advice.h"
#include "output/json/json_values.h"

/* Each is null where it does not apply. */
json_t *forecast_to_json(const struct advice *advice);
json_t *effect_to_json(const struct effect *effect);
json_t *parts_to_json(const struct advice *advice);
