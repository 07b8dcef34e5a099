/* What `diff --json` prints; see docs/reference/json.md. */
#pragma once

#include "advice/change.h"
#include "output/json/json_values.h"

json_t *change_to_json(const struct change *change);
