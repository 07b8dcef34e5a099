/* The metrics of each pool, for the whole run. */
#pragma once

#include "output/metrics/exposition.h"

void pool_metrics_write(struct metric_writer *writer);
