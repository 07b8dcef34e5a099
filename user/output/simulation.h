/* The result of `simulate`, as text and as the JSON that docs/simulate.md describes. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "simulate/simulation.h"

#define SIMULATION_JSON_VERSION 1

void simulation_write_text(FILE *out, const struct simulation_result *result);
json_t *simulation_to_json(const struct simulation_result *result);
