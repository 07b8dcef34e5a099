/* What the JSON for one server and for a fleet have in common. Each returns a new value. */
#pragma once

#include <jansson.h>

#include "model/advice.h"

json_t *json_number_or_null(bool known, double value);
json_t *json_printable(const char *text);
json_t *tier_to_json(const struct tier *tier, uint64_t size_bytes, uint64_t block_size,
                     double cost);
json_t *notes_to_json(const struct note *notes, size_t count);
