/* The result of `fit`, as text and as the JSON that docs/models.md describes. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "model/papers/comparison.h"

#define FIT_MAX_CAPACITIES 64

struct fit_report {
    const struct workload *workload;
    const struct config *config; /* both NULL if no split was asked for */
    const struct comparison *comparison;
    size_t capacity_count;
    uint64_t capacities[FIT_MAX_CAPACITIES]; /* at which to give the fitted miss ratio */
};

void fit_report_write_text(FILE *out, const struct fit_report *report);
json_t *fit_report_to_json(const struct fit_report *report);
