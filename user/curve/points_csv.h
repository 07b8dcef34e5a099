/* Miss curves from a CSV with the columns block_size, capacity_bytes and miss_ratio or hit_ratio.
 */
#pragma once

#include "curve/points.h"
#include "input/input.h"

#define POINTS_MAX_ROWS 50000

/*
 * Adds the rows to `points`, and sorts them. With `skipped` not NULL, bad rows are counted there
 * instead of failing. The caller frees the points, even after a failure.
 */
int points_read_csv(struct points *points, struct input *input, uint64_t *skipped,
                    struct error *err);
