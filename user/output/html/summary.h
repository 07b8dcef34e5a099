/* The parts of the report that are words and tables, and so need no script. */
#pragma once

#include <stdio.h>

#include "advice/advice.h"

/* What to buy, what it gives, and what casts doubt on it. */
void html_write_advice(FILE *out, const struct advice *advice);
/* How much was seen, and the tiers that the advice assumes. */
void html_write_basis(FILE *out, const struct advice *advice);
