/* Histograms in a profile file: the members `references`, `levels` and `buffered_level`. */
#pragma once

#include <jansson.h>

#include "stack/histogram.h"

/* A new object with those members. */
json_t *histograms_to_json(const struct histograms *histograms);
/* Into zeroed histograms, which the caller frees even after a failure. */
int histograms_from_json(struct histograms *histograms, const json_t *root, struct error *err);
