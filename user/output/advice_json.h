/* The advice as JSON, described member by member in docs/advice.md. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "model/advice.h"

#define ADVICE_JSON_VERSION 1

/* A new object, to which the caller may add members. */
json_t *advice_to_json(const struct advice *advice);
/* Its cost, mean_access_seconds, hit_ratio and tiers. */
json_t *plan_to_json(const struct model *model, const struct plan *plan);

/* Writes it and a newline, and releases it. */
void advice_json_write(FILE *out, json_t *json, bool one_line);
