/* The metrics of each period's advice: the plan, the forecast and the self-check. */
#pragma once

#include "output/metrics/exposition.h"

void advice_metrics_write(struct metric_writer *writer);
