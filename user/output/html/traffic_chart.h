/* The chart of what the disks would deliver with more of each tier, by the real caches' curves. */
#pragma once

#include "advice/advice.h"
#include "output/json/json_values.h"

/* Both give nothing unless the page cache was heard, and the disks deliver anything today. */
void html_write_traffic(FILE *out, const struct advice *advice);
json_t *html_traffic_data(const struct advice *advice);
