#pragma once

#include <stdio.h>

#include "policy/arc_simulation.h"

void arc_simulation_write_text(FILE *out, const struct arc_simulation_result *result);
