#include "curve/steady_state.h"

#include <math.h>

#include "profile/profile.h"

/*
 * A hit says more about m the fewer references, N - w, were left that could have shown it. Near the
 * footprint none are, and a single hit would decide everything. So never fewer than this share
 * count.
 */
#define LEAST_EXPOSURE 0.1
/* Stands for a cache that never fills. */
#define NEVER 1e30

/* The way up the curve. */
struct ascent {
    double least_exposure;
    double exposure;     /* N - w */
    double later_misses; /* those after the cache has filled, (N - w) m */
    double miss_ratio;
};

static void find_footprint(struct steady_state *state, const struct curve *measured, double runs)
{
    double first_touches = measured->first_touches / runs;
    double footprint = measured->footprint_bytes / (double)measured->block_size;

    if (measured->sampling.weight &&
        fabs(footprint - first_touches) <= FOOTPRINT_NOISE * first_touches)
        footprint = first_touches;
    /* Deleted blocks leave gaps, so a distance can exceed the footprint. */
    if (first_touches > footprint)
        footprint = fmin(first_touches, fmax(footprint, (double)bin_edge(measured->last_bin)));
    state->footprint = fmin(fmax(footprint, 1), (double)bin_edge(BIN_COUNT - 1));
    state->warm = fmax(state->footprint - first_touches, 0);
    state->churn = fmax(first_touches - state->footprint, 0) / state->references;
    state->top_bin = bin_of((uint64_t)ceil(state->footprint));
    if (state->top_bin < state->first_bin)
        state->top_bin = state->first_bin;
}

/*
 * Goes up one bin, in which the cache takes in `blocks` more and gains `hits`. With both spread
 * evenly over the bin, N - w falls as the later misses to the power blocks / (blocks + hits).
 */
static void climb(struct ascent *at, double blocks, double hits)
{
    double before = at->later_misses, after = fmax(before - blocks - hits, 0);

    at->later_misses = after;
    if (at->exposure <= at->least_exposure || before <= 0) {
        at->exposure = at->miss_ratio > 0 ? fmax(at->exposure - blocks / at->miss_ratio, 0) : 0;
        at->miss_ratio = fmax(at->miss_ratio - hits / at->least_exposure, 0);
        return;
    }

    double power = blocks > 0 ? blocks / (blocks + hits) : 0;
    double exposure = at->exposure * pow(after / before, power);

    if (exposure >= at->least_exposure) {
        at->miss_ratio = after / exposure;
    } else {
        double at_least = before * pow(at->least_exposure / at->exposure, 1 / power);

        at->miss_ratio = (at_least - (at_least - after) * (1 - power)) / at->least_exposure;
    }
    at->exposure = exposure;
}

double steady_state_blocks(const struct steady_state *state, unsigned bin)
{
    return fmin((double)bin_edge(bin), state->footprint);
}

void steady_state_find(struct steady_state *state, const struct curve *measured, double runs)
{
    double references = measured->references / runs, misses = references, blocks = 0, warm_fill = 0;

    state->references = references;
    state->first_bin = measured->first_bin;
    find_footprint(state, measured, runs);

    struct ascent at = {LEAST_EXPOSURE * references, references, references * (1 - state->churn),
                        1 - state->churn};

    for (unsigned bin = state->first_bin; bin <= state->top_bin; bin++) {
        double next_blocks = steady_state_blocks(state, bin), before = at.miss_ratio;
        double next_misses =
            (bin < state->top_bin ? measured->misses[bin] : measured->first_touches) / runs;
        double hits = fmax(misses - next_misses, 0);
        double warm_blocks = fmax(fmin(next_blocks, state->warm) - blocks, 0);

        climb(&at, next_blocks - blocks - warm_blocks, hits);
        at.miss_ratio = fmin(at.miss_ratio, before);
        /* The period did not have to fill this part of the cache, but a new cache would. */
        if (warm_blocks > 0)
            warm_fill += before > 0 ? 2 * warm_blocks / (before + at.miss_ratio) : NEVER;
        state->miss_ratio[bin] = at.miss_ratio;
        state->fill[bin] = warm_fill + references - (bin < state->top_bin ? at.exposure : 0);
        state->hit_weight[bin] = hits > 0 ? (before - at.miss_ratio) / hits : 0;
        blocks = next_blocks;
        misses = next_misses;
    }
}

/* The first bin that takes at least so many references to fill, and how far into it they reach. */
static unsigned bin_after(const struct steady_state *state, double references, double *part)
{
    unsigned low = state->first_bin, high = state->top_bin;

    while (low < high) {
        unsigned middle = (low + high) / 2;

        if (state->fill[middle] < references)
            low = middle + 1;
        else
            high = middle;
    }

    double start = low > state->first_bin ? state->fill[low - 1] : 0,
           length = state->fill[low] - start;

    *part = length > 0 ? fmin((references - start) / length, 1) : 1;
    return low;
}

/* Inside a bin m falls exponentially with w, and so in a straight line with f. */
double steady_state_miss_ratio_after(const struct steady_state *state, double references)
{
    double part;
    unsigned bin = bin_after(state, references, &part);
    double before = bin > state->first_bin ? state->miss_ratio[bin - 1] : 1 - state->churn;

    return before > 0 ? before * pow(state->miss_ratio[bin] / before, part) : 0;
}

double steady_state_footprint_after(const struct steady_state *state, double references)
{
    double part;
    unsigned bin = bin_after(state, references, &part);
    double before = bin > state->first_bin ? steady_state_blocks(state, bin - 1) : 0;

    if (bin > state->first_bin && state->miss_ratio[bin] < 0.99 * state->miss_ratio[bin - 1])
        part = (state->miss_ratio[bin - 1] - steady_state_miss_ratio_after(state, references)) /
               (state->miss_ratio[bin - 1] - state->miss_ratio[bin]);
    return before + part * (steady_state_blocks(state, bin) - before);
}
