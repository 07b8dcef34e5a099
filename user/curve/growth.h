/* What the growth of a profile's footprint says about how steady its workload is. */
#pragma once

#include "curve/steady_state.h"
#include "measure/activity.h"

struct growth_evidence {
    bool known; /* otherwise the profile has too few points, and the rest is neutral */
    /* How far the footprint strayed from that of a steady workload with the same curve. */
    double drift;      /* the largest difference, as a share of the footprint */
    double unevenness; /* the mean difference in the share of references that were first touches */
    double recent_factor;    /* as in struct future_setting */
    double sweep_references; /* those in bursts of sequential I/O, such as a backup */
    double pages_per_seek;   /* outside those bursts */
};

/* `state` is of all references of the same profile, at its smallest block size. */
struct growth_evidence growth_weigh(const struct activity *activity,
                                    const struct steady_state *state);
