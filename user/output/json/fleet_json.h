/* The advice for a fleet as JSON; see docs/reference/json.md. */
#pragma once

#include "advice/fleet.h"
#include "output/json/json_values.h"

json_t *fleet_to_json(const struct fleet *fleet, const struct config *config);
