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
/* FUTURE_STEADY goes back to the watch's mean rate of new data, up to this many times m. */
#define MOST_REBOUND 4
#define STEPS_PER_OCTAVE 8
/* FUTURE_LEVEL is fitted to two equal stretches, from here to LATE. */
#define LEVEL_FROM 0.4
/* Reuse is even if the second of those has this share of the first one's fall. */
#define EVEN_SHARE 0.8
/* A trend fits the stored data if m is down to this share once all of it has been touched. */
#define FITTING_SHARE 0.7
#define ROUGHNESS_STRETCHES 8
/* As a multiple of the watch. Any stored size is reached long before. */
#define FAR_HORIZON 1e9

/* ln (m - floor) falls by `steepness` (w / watched)^bend for each unit of ln w. */
struct decline {
    double start; /* m at the end of the watch */
    double steepness;
    double bend; /* 1 for an exponential, 0 for a power law, below 0 if m levels off */
    double floor;
};

static double ratio_at(const struct steady_state *state, double part)
{
    return steady_state_miss_ratio_after(state, part * state->fill[state->top_bin]);
}

static double fall_between(const struct steady_state *state, double from, double to)
{
    double after = ratio_at(state, to);

    return after > 0 ? log(ratio_at(state, from) / after) : 0;
}

/* The decline with this bend that has the fall of the later stretch. */
static struct decline decline_with(const struct steady_state *state, double start, double bend)
{
    double span = fabs(bend) < 1e-6 ? STRETCH_LOG : (pow(LATE, bend) - pow(MIDDLE, bend)) / bend;

    return (struct decline){start, fall_between(state, MIDDLE, LATE) / span, bend, 0};
}

/*
 * In a steady workload m is a sum of exponentials, one for each popularity. One exponential and a
 * constant, laid through three of its points, lie above every other such sum from there on.
 */
static struct decline levelling(const struct steady_state *state)
{
    double stretch = (LATE - LEVEL_FROM) / 2, last = state->miss_ratio[state->top_bin];
    double middle = ratio_at(state, LATE - stretch), late = ratio_at(state, LATE);
    double first_fall = ratio_at(state, LEVEL_FROM) - middle, second_fall = middle - late;

    if (second_fall <= 0)
        return (struct decline){last, 0, 0, 0};

    double share = second_fall / first_fall, floor = late - second_fall * share / (1 - share);

    if (second_fall >= first_fall || floor <= 0)
        return decline_with(state, last, 1);
    return (struct decline){last, -log(share) / stretch, 1, fmin(floor, last)};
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
    case FUTURE_LEVEL:
    case FUTURE_ONCE:
        return levelling(state);
    default:
        return (struct decline){.start = fmax(fmin(mean, MOST_REBOUND * fmax(last, recent)), last)};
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

        if (decline.floor > 0)
            hazard *= fmax(1 - decline.floor / fmax(at.miss_ratio, decline.floor), 0);
        /* Even if all the unseen data is equally likely to come next, m falls this fast. */
        if (future_is_bounded(future, setting) && future != FUTURE_RETURN)
            hazard = unseen > 0 ? fmax(hazard, at.miss_ratio / unseen) : INFINITY;
        path->steps[i] = at = step_on(at, next, hazard);
    }
}

bool future_trend_fits(const struct steady_state *state, double stored)
{
    struct future_setting setting = {FAR_HORIZON * state->references, stored, false, 1};
    struct future_path path;
    double middle = (LEVEL_FROM + LATE) / 2, first_fall = fall_between(state, LEVEL_FROM, middle);
    size_t step = 0;

    if (first_fall > 0 && fall_between(state, middle, LATE) >= EVEN_SHARE * first_fall)
        return true;
    future_follow(&path, FUTURE_TREND, state, &setting);
    while (step + 1 < path.count && path.steps[step].footprint < stored)
        step++;
    return path.steps[step].miss_ratio <= FITTING_SHARE * path.steps[0].miss_ratio;
}

double future_roughness(const struct steady_state *state)
{
    double stretch = (LATE - EARLY) / ROUGHNESS_STRETCHES, before = INFINITY, rises = 0, all = 0;

    for (int i = 0; i < ROUGHNESS_STRETCHES; i++) {
        double fall = fall_between(state, EARLY + i * stretch, EARLY + (i + 1) * stretch);

        rises += fmax(fall - before, 0);
        all += fall;
        before = fall;
    }
    return all > 0 ? rises / all : 0;
}
