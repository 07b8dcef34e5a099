/* The members of a profile file that tell its history: growth, hours, restarts and the score. */
#pragma once

#include <jansson.h>

#include "profile/profile.h"

/* A new object with those members. One that would be empty is left out. */
json_t *history_to_json(const struct profile *profile);
/* Reads them from a profile's top level. One that is absent stays empty. */
int history_from_json(struct profile *profile, const json_t *root, struct error *err);

/* A new object, or NULL if there is no score yet. */
json_t *score_to_json(const struct forecast_score *score);
