/* The advice as JSON, described member by member in docs/reference/json.md. */
#pragma once

#include "advice/advice.h"
#include "output/json/json_values.h"

#define ADVICE_JSON_VERSION 1

/* A new object, to which the caller may add members. */
json_t *advice_to_json(const struct advice *advice);

/* The parts that other JSON writers share. */
json_t *plan_to_json(const struct model *model, const struct plan *plan);
json_t *tier_to_json(const struct tier *tier, uint64_t size_bytes, uint64_t block_size,
                     double cost);
json_t *findings_to_json(const struct findings *findings, const char *currency);
/* Without the set-up commands. */
json_t *tiers_to_json(const struct advice *advice);
json_t *latency_source_to_json(const struct model *model);
