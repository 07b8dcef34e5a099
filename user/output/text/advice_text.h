/* The advice as a report for a terminal or the journal. */
#pragma once

#include "advice/advice.h"
#include "output/text/layout.h"

void advice_write_text(FILE *out, const struct advice *advice, const struct text_style *style);
