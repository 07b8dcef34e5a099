/* The parts of the advice's JSON that are about the real caches. */
#pragma once

#include "advice/advice.h"
#include "output/json/json_values.h"

/* Members for a plan, and for one of the advice's cache tiers. */
json_t *backing_traffic_to_json(const struct model *model, const struct plan *plan);
json_t *tier_traffic_to_json(const struct advice *advice, size_t tier);
json_t *metadata_to_json(const struct advice *advice);

/* Sets to null, at every depth, the members that need the number of hits. Returns its argument. */
json_t *leave_out_hits(json_t *json);
