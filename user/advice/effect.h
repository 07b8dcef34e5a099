/* What a plan means for the disks, in an administrator's terms. */
#pragma once

#include "curve/forecast_curves.h"
#include "model/model.h"

/* Disks that are less busy than this, even in their busiest hour, are nearly idle. */
#define NEARLY_IDLE 0.05

/* The reads that reach the backing store. */
struct disk_load {
    double wait_seconds_per_day; /* added over all readers; NAN if the plan saturates */
    double reads_per_second;     /* requests */
    double busy;                 /* the share of the time; above 1 if it cannot keep up */
};

struct effect {
    bool known; /* only if the rate is: for a watch of an hour or more, or a forecast in time */
    bool busiest_hour; /* `busy` is for the busiest hour, and not for the mean one */
    struct disk_load today, after;
    double warm_up_seconds; /* until the plan gives 90% of its gain; 0 if there is none */
};

struct effect effect_find(const struct model *model, const struct forecast *forecast,
                          const struct activity *activity, const struct plan *today,
                          const struct plan *after);
/* Adds a pool's loads to those of others. `busy` is that of the busiest. The warm-up stays. */
void effect_add(struct effect *sum, const struct effect *pool);
