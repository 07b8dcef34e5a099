/* What `simulate` prints. */
#pragma once

#include <stdio.h>

#include "papers/gecsei.h"
#include "policy/simulation.h"

void simulation_write_text(FILE *out, const struct simulation_result *result,
                           const struct staging_prediction *prediction);
