/*
 * Futures: the ways in which a workload may go on touching new data after the watch has ended.
 *
 * Each starts from a rate of new data, m, and lets it fall. How fast m fell during the watch is the
 * evidence. docs/internals/forecast.md has the reasons, and the weight that each future gets.
 */
#pragma once

#include "curve/steady_state.h"

enum future {
    FUTURE_TREND,  /* m goes on falling as it did, more or less steeply as time goes on */
    FUTURE_RECENT, /* m falls as a power of time, from the rate of the watch's second half */
    FUTURE_FADING, /* m falls exponentially, so new data runs out as soon as it can */
    FUTURE_LEVEL,  /* m levels off as high as it can: busy data runs out, and a cold tail is left */
    FUTURE_ONCE,   /* the same, but that tail is used once and replaced, so it never runs out */
    FUTURE_STEADY, /* m does not fall: the work keeps moving on to new data */
    FUTURE_RETURN, /* the same, but the data comes round again once all of it has been read */
    FUTURE_COUNT,
};

/* What a future is told beside the steady state. Sizes are in blocks. */
struct future_setting {
    double horizon;       /* in references */
    double stored;        /* at least the footprint */
    bool bounded;         /* new data comes out of what is stored, and so runs out with it */
    double recent_factor; /* the rate of new data in the watch's second half, over m at its end */
};

#define MAX_FUTURE_STEPS 256

/* A future, from the end of the watch to the horizon. */
struct future_path {
    size_t count; /* at least 1 */
    struct future_step {
        double references; /* w */
        double footprint;  /* f(w) */
        double miss_ratio; /* f'(w) */
    } steps[MAX_FUTURE_STEPS];
};

void future_follow(struct future_path *path, enum future future, const struct steady_state *state,
                   const struct future_setting *setting);

/* Whether a cache as large as the stored data holds all that this future touches. */
static inline bool future_is_bounded(enum future future, const struct future_setting *setting)
{
    return future == FUTURE_RETURN || (setting->bounded && future != FUTURE_ONCE);
}

/* The blocks that FUTURE_FADING adds to the footprint in the end; infinite if m did not fall. */
double future_fading_blocks(const struct steady_state *state);
/* Whether m falls as it would if reads were spread over at most this many blocks. */
bool future_trend_fits(const struct steady_state *state, double stored);
/*
 * A steady workload's m falls less and less. This is the part of its fall that goes against that:
 * 0 for a smooth one, and near 1 if the reuse came in a few lumps.
 */
double future_roughness(const struct steady_state *state);
