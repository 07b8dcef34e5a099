#include "curve/growth.h"

#include <math.h>
#include <stdlib.h>

#define LEAST_POINTS 8
#define SLICES 16
#define MOST_RECENT_FACTOR 4
/* A stretch is a burst if it has this many times the usual references for each seek. */
#define BURST_FACTOR 2

/* The first touches after so many references, in straight lines between the points. */
static double first_touches_after(const struct activity *activity, const struct steady_state *state,
                                  double references)
{
    double from = 0, touched = 0, to = state->references;
    double next = state->footprint - state->warm + state->churn * state->references;

    for (const struct growth_point *at = activity->growth;
         at < activity->growth + activity->growth_count; at++) {
        if ((double)at->references >= references) {
            to = (double)at->references;
            next = (double)at->first_touches;
            break;
        }
        from = (double)at->references;
        touched = (double)at->first_touches;
    }
    return to > from ? touched + (next - touched) * (references - from) / (to - from) : next;
}

static void compare_with_steady(struct growth_evidence *evidence, const struct activity *activity,
                                const struct steady_state *state)
{
    double references = state->references, before = 0, last = state->miss_ratio[state->top_bin];
    double all = first_touches_after(activity, state, references);
    double recent = (all - first_touches_after(activity, state, references / 2)) / (references / 2);

    for (int slice = 1; slice <= SLICES; slice++) {
        double at = references * slice / SLICES;
        double ahead = first_touches_after(activity, state, at) - state->churn * at -
                       steady_state_footprint_after(state, at);

        evidence->drift = fmax(evidence->drift, fabs(ahead) / fmax(all, 1));
        evidence->unevenness += fabs(ahead - before) / references;
        before = ahead;
    }
    if (last > 0)
        evidence->recent_factor = fmin(
            fmax((recent - state->churn) / last, 1.0 / MOST_RECENT_FACTOR), MOST_RECENT_FACTOR);
}

struct stretch {
    double references, seeks;
};

static int by_pages_per_seek(const void *left, const void *right)
{
    const struct stretch *a = left, *b = right;
    double first = a->references / fmax(a->seeks, 1), second = b->references / fmax(b->seeks, 1);

    return (first > second) - (first < second);
}

/* "Usual" is the median over the seeks, of which a backup has few. */
static void find_sweeps(struct growth_evidence *evidence, const struct activity *activity)
{
    struct stretch stretches[MAX_GROWTH_POINTS] = {0};
    struct growth_point before = {0};
    size_t count = activity->growth_count, median = 0;

    for (size_t i = 0; i < count; before = activity->growth[i++])
        stretches[i] =
            (struct stretch){(double)(activity->growth[i].references - before.references),
                             (double)(activity->growth[i].seeks - before.seeks)};
    qsort(stretches, count, sizeof(*stretches), by_pages_per_seek);
    for (double seeks = stretches[0].seeks; 2 * seeks < (double)before.seeks && median + 1 < count;)
        seeks += stretches[++median].seeks;
    evidence->pages_per_seek = stretches[median].references / fmax(stretches[median].seeks, 1);
    for (size_t i = median + 1; i < count; i++) {
        double usual = evidence->pages_per_seek * stretches[i].seeks;

        if (stretches[i].references > BURST_FACTOR * usual)
            evidence->sweep_references += stretches[i].references - usual;
    }
}

struct growth_evidence growth_weigh(const struct activity *activity,
                                    const struct steady_state *state)
{
    struct growth_evidence evidence = {.recent_factor = 1, .pages_per_seek = 1};

    /* A run that resumed from a version 1 state has no points for its beginning. */
    evidence.known = activity->growth_count >= LEAST_POINTS && state->warm == 0 &&
                     (double)activity->growth[0].references <= state->references / LEAST_POINTS;
    if (evidence.known) {
        compare_with_steady(&evidence, activity, state);
        find_sweeps(&evidence, activity);
    }
    return evidence;
}
