/* Holds a capture to --cpu-budget, by the rate at which the kernel samples each stream. */
#pragma once

#include "capture/capture.h"

/* `budget` is a share of one core, or 0 for the default. */
void cpu_budget_start(struct capture *capture, double budget);
/* Sets the kernel's shift for a stream, which also ends any throttling that the programs began. */
int cpu_budget_apply(struct capture *capture, enum request_stream stream, struct error *err);
