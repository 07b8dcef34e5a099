/* The results of the ARC's miniatures, in a profile. */
#pragma once

#include <jansson.h>

#include "policy/arc_miniatures.h"

json_t *arc_results_to_json(const struct arc_results *results);
int arc_results_from_json(struct arc_results *results, const json_t *json, struct error *err);
