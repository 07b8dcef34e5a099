/* What `simulate --json` prints; see docs/reference/json.md. */
#pragma once

#include "output/json/json_values.h"
#include "papers/gecsei.h"
#include "policy/arc_simulation.h"
#include "policy/simulation.h"

json_t *simulation_to_json(const struct simulation_result *result,
                           const struct staging_prediction *prediction);
json_t *arc_simulation_to_json(const struct arc_simulation_result *result);
