/* What the report's scripts draw. The layout is private to report.js, and may change. */
#pragma once

#include <jansson.h>

#include "advice/advice.h"
#include "base/units.h"

/* A plan's mean read time, or "saturated" if it has none that could be met. */
struct short_text html_plan_time(const struct plan *plan);

/* A new object. With too little data for advice it holds the curves alone. */
json_t *html_data(const struct advice *advice);
