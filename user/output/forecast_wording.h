/*
 * What the terminal and the HTML page both say of a forecast, of the parts to buy and of the disks.
 * Each text is empty where there is nothing to say.
 */
#pragma once

#include "advice/advice.h"
#include "output/wording.h"

/* That the disks are nearly idle. */
struct prose describe_idleness(const struct advice *advice);
/* "Two 32 GB modules and a 2 TB SSD", with their cost and time. */
struct prose describe_parts(const struct advice *advice);
/* Why the advice is not yet whole, and how much longer to watch. */
struct prose describe_wait(const struct advice *advice);
/* The horizon, the evidence, the range and the warm-up. */
struct prose describe_forecast(const struct advice *advice);
/* How the agent's earlier forecast did. */
struct prose describe_score(const struct advice *advice);
struct prose describe_wear(const struct advice *advice);

#define EFFECT_ROWS 3

/* One figure of struct disk_load, such as "Disk reads", "24", "0.35" and "a second". */
struct effect_row {
    const char *name;
    struct short_text today, after;
    const char *unit;
};

struct effect_row effect_row(const struct effect *effect, size_t row);
