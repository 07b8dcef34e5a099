/*
 * How a workload went on over time, which histograms cannot say: how its footprint grew, and how
 * busy each hour was. Both lists have a fixed size, however long the run.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define MAX_GROWTH_POINTS 64
#define MAX_HOURS 192 /* eight days, so that every day of the week is in it */

/* Totals since the start, at the smallest block size. */
struct growth_point {
    uint64_t references;
    uint64_t seeks; /* the references that do not continue a sequential run */
    uint64_t first_touches;
};

struct hour_load {
    uint64_t reads; /* references */
    uint64_t random_reads;
};

/* A zeroed struct is empty. */
struct activity {
    size_t growth_count;
    struct growth_point growth[MAX_GROWTH_POINTS]; /* about evenly spaced in references */
    size_t hour_count;
    struct hour_load hours[MAX_HOURS]; /* the latest whole hours, oldest first */
};

/* If the list is full, the point that is nearest to its neighbours makes room. */
void activity_add_point(struct activity *activity, struct growth_point point);
/* If the list is full, the oldest hour makes room. */
void activity_add_hour(struct activity *activity, struct hour_load hour);

/* Adds the hours of a later period. Growth is that of one run from its start, so it is dropped. */
void activity_add(struct activity *sum, const struct activity *later);
/* Leaves the hours of the last `seconds`, and likewise no growth. */
void activity_keep_last(struct activity *activity, double seconds);
