/* The HTML report's table of pools, the caches that are there today, and the set-up steps. */
#pragma once

#include <stdio.h>

#include "advice/advice.h"

void html_write_pools(FILE *out, const struct advice *advice);
void html_write_setup(FILE *out, const struct advice *advice);
