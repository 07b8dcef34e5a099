/* The agent's reports: the advice since the start, then the recent periods and the settling. */
#pragma once

#include "agent/review.h"
#include "output/text/advice_text.h"

/* Each returns text that ends in a newline, which the caller frees. */
char *report_text(const struct review *review, struct text_style style, bool final);
/* One line. docs/reference/json.md lists the members that it adds to those of `advise --json`. */
char *report_json(const struct review *review, bool final);
/* The advice for one period alone, in full. */
char *report_period(const struct advice *advice);
