/* What the report's scripts draw. The layout is private to report.js, and may change. */
#pragma once

#include <jansson.h>

#include "advice/advice.h"

/* A new object. With too little data for advice it holds the curves alone. */
json_t *html_data(const struct advice *advice);
