#include "curve/future.h"

#include <math.h>

/* The fall of m is measured over two stretches of the watch, each ending at three times its start.
 */
#define EARLY 0.1
#define MIDDLE 0.3
#define LATE 0.9
#define STRETCH_LOG 1.0986122886681098 /* ln 3 */
/* Far below any fall that counts, and only there to keep a ratio of two falls finite. */
#define LEAST_FALL 1e-5
#define LEAST_BEND (-3)
/* FUTURE_STEADY goes back to the watch's mean rate of new data, but to no more than this times m.
 */
#define MOST_REBOUND 4
#define STEPS_PER_OCTAVE 8

/* ln m falls by `steepness` (w / watched)^bend for each unit of ln w. */
struct decline {
    double start; /* m at the end of the watch */
    double steepness;
    double bend; /* 1 for an exponential, 0 for a power law, below 0 if m levels off */
};

static double fall_between(const struct steady_state *state, double from, double to)
{
    double watched = state->fill[state->top_bin];
    double before = steady_state_miss_ratio_after(state, from * watched);
    double after = steady_state_miss_ratio_after(state, to * watched);

    return after > 0 ? log(before / after) : 0;
}

/* The decline with this bend that has the fall of the later stretch. */
static struct decline decline_with(const struct steady_state *state, double start, double bend)
{
    double span = fabs(bend) < 1e-6 ? STRETCH_LOG : (pow(LATE, bend) - pow(MIDDLE, bend)) / bend;

    return (struct decline){start, fall_between(state, MIDDLE, LATE) / span, bend};
}

static struct decline decline_of(enum future future, const struct steady_state *state,
                                 const struct future_setting *setting)
{
    double last = state->miss_ratio[state->top_bin],
           recent = fmin(last * setting->recent_factor, 1 - state->churn);
    double mean = (state->footprint - state->warm) / state->references;
    double early = fall_between(state, EARLY, MIDDLE), late = fall_between(state, MIDDLE, LATE);
    double bend = log((late + LEAST_FALL) / (early + LEAST_FALL)) / STRETCH_LOG;

    switch (future) {
    case FUTURE_TREND:
        return decline_with(state, last, fmin(fmax(bend, LEAST_BEND), 1));
    case FUTURE_RECENT:
        return decline_with(state, recent, 0);
    case FUTURE_FADING:
        return decline_with(state, last, 1);
    default:
        return (struct decline){fmax(fmin(mean, MOST_REBOUND * fmax(last, recent)), last), 0, 0};
    }
}

double future_fading_blocks(const struct steady_state *state)
{
    struct decline fading = decline_with(state, state->miss_ratio[state->top_bin], 1);

    return fading.steepness > 0 ? fading.start * state->fill[state->top_bin] / fading.steepness
                                : INFINITY;
}

/* Goes on to `references`, with m falling by the share `hazard` at each one. */
static struct future_step step_on(struct future_step at, double references, double hazard)
{
    double length = references - at.references, fall = hazard * length;

    at.footprint += at.miss_ratio * (fall > 0 ? -expm1(-fall) / hazard : length);
    at.miss_ratio *= exp(-fall);
    at.references = references;
    return at;
}

void future_follow(struct future_path *path, enum future future, const struct steady_state *state,
                   const struct future_setting *setting)
{
    struct decline decline = decline_of(future, state, setting);
    double watched = state->fill[state->top_bin];
    double octaves = fmax(log2(setting->horizon / watched), 0);
    size_t count = (size_t)fmin(ceil(octaves * STEPS_PER_OCTAVE), MAX_FUTURE_STEPS - 1);
    struct future_step at = {watched, state->footprint, decline.start};

    path->steps[0] = at;
    path->count = count + 1;
    for (size_t i = 1; i <= count; i++) {
        double next = watched * exp2(octaves * (double)i / (double)count);
        double middle = (at.references + next) / 2, unseen = setting->stored - at.footprint;
        double hazard = decline.steepness * pow(middle / watched, decline.bend) / middle;

        /* Even if all the unseen data is equally likely to come next, m falls this fast. */
        if (future_is_bounded(future, setting) && future != FUTURE_RETURN)
            hazard = unseen > 0 ? fmax(hazard, at.miss_ratio / unseen) : INFINITY;
        path->steps[i] = at = step_on(at, next, hazard);
    }
}
