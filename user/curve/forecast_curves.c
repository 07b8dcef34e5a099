#include "curve/forecast_curves.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"

/*
 * An SSD that turns out too small costs much, and one that is too large costs little. So plans give
 * this weight to the data in use being twice what was seen.
 */
#define GROWTH_WEIGHT 0.1
/* The margin for data that comes round again is whole at 2^3 times the footprint. */
#define RETURN_OCTAVES 3

/* What one curve is drawn from. Counts are those of one run, and sizes are in blocks. */
struct drawing {
    const struct forecast *forecast;
    struct curve measured;     /* of the wanted classes */
    struct steady_state state; /* of all classes that share the cache */
    struct future_setting setting;
    unsigned limit_bin; /* the first that holds the stored data */

    /* The wanted classes' part in the steady state. */
    double churn;
    double miss_ratio[BIN_COUNT];
    double filled[BIN_COUNT]; /* their misses while the cache fills */

    struct future_path path;
    double misses[BIN_COUNT]; /* in one future, without the churn */
};

/* Data that is deleted again was written in the first place, so writes take the churn first. */
static double churn_of(const struct drawing *drawing, size_t level, unsigned classes,
                       unsigned sharing, enum curve_view view)
{
    const struct forecast *forecast = drawing->forecast;
    double churned = drawing->state.churn * drawing->state.references * forecast->runs, own = 0;
    struct curve part;

    for (unsigned kind = CLASSES_WRITES; churned > 0 && kind;
         kind = kind == CLASSES_WRITES ? CLASSES_READS : 0) {
        curve_get(&part, &forecast->measured, level, sharing & kind, view);

        double share = part.first_touches > 0 ? fmin(churned / part.first_touches, 1) : 0;

        churned -= share * part.first_touches;
        curve_get(&part, &forecast->measured, level, classes & kind, view);
        own += share * part.first_touches;
    }
    return own / forecast->runs / drawing->state.references;
}

/* A class's hits lower its miss ratio just as all hits lower that of all classes. */
static void take_part(struct drawing *drawing)
{
    const struct steady_state *state = &drawing->state;
    const struct curve *measured = &drawing->measured;
    double runs = drawing->forecast->runs, misses = measured->references / runs;
    double ratio = fmax(misses / state->references - drawing->churn, 0), all = 1 - state->churn;
    double blocks = 0, filled = 0;

    for (unsigned bin = state->first_bin; bin <= state->top_bin; bin++) {
        double next =
            (bin < state->top_bin ? measured->misses[bin] : measured->first_touches) / runs;
        double lower =
            fmax(fmin(ratio - (misses - next) * state->hit_weight[bin], state->miss_ratio[bin]), 0);

        if (all > 0)
            filled += (steady_state_blocks(state, bin) - blocks) * (ratio + lower) /
                      (all + state->miss_ratio[bin]);
        drawing->miss_ratio[bin] = ratio = lower;
        drawing->filled[bin] = filled;
        blocks = steady_state_blocks(state, bin);
        all = state->miss_ratio[bin];
        misses = next;
    }
}

/* The wanted classes' part of the new data, when that comes at `rate`. */
static double share_of_new_data(const struct drawing *drawing, double rate)
{
    const struct steady_state *state = &drawing->state;
    double last = state->miss_ratio[state->top_bin], own = drawing->miss_ratio[state->top_bin];

    if (rate <= last)
        return last > 0 ? own / last : 0;
    return (own + (rate - last) * drawing->filled[state->top_bin] / state->footprint) / rate;
}

/* Capacities up to the footprint. Returns false if the horizon ends before the last of them fills.
 */
static bool draw_within_footprint(struct drawing *drawing, double share)
{
    const struct steady_state *state = &drawing->state;
    double horizon = drawing->setting.horizon, watched = fmin(state->fill[state->top_bin], horizon);
    double rate = drawing->path.steps[0].miss_ratio, misses = INFINITY;
    double last = state->miss_ratio[state->top_bin];

    for (unsigned bin = state->first_bin; bin <= state->top_bin; bin++) {
        double ratio = drawing->miss_ratio[bin], later = ratio;

        /* No cache that is smaller than the footprint misses less than the new data. */
        if (rate > state->miss_ratio[bin])
            later += (rate * share - drawing->miss_ratio[state->top_bin]) *
                     (rate - state->miss_ratio[bin]) / (rate - last);
        if (state->fill[bin] <= horizon)
            misses = fmin(misses, drawing->filled[bin] + (watched - state->fill[bin]) * ratio +
                                      (horizon - watched) * later);
        else
            misses =
                fmin(misses, drawing->filled[bin] * steady_state_footprint_after(state, horizon) /
                                 steady_state_blocks(state, bin));
        drawing->misses[bin] = misses;
    }
    return watched < horizon;
}

/* The misses of all classes beyond the watch's own first touches, in a cache of this step's size.
 */
static double misses_beyond(const struct drawing *drawing, const struct future_step *step)
{
    return step->footprint - drawing->state.footprint +
           fmax(drawing->setting.horizon - step->references, 0) * step->miss_ratio;
}

static void draw_beyond_footprint(struct drawing *drawing, double share, bool bounded)
{
    const struct steady_state *state = &drawing->state;
    const struct future_step *step = drawing->path.steps, *last = step + drawing->path.count - 1;
    double first_touches = drawing->filled[state->top_bin];

    for (unsigned bin = state->top_bin; bin < BIN_COUNT; bin++) {
        double blocks = fmin((double)bin_edge(bin), drawing->setting.stored), beyond;

        while (step < last && step[1].footprint <= blocks)
            step++;
        beyond = misses_beyond(drawing, step);
        if (step < last && blocks > step->footprint)
            beyond += (misses_beyond(drawing, step + 1) - beyond) * (blocks - step->footprint) /
                      (step[1].footprint - step->footprint);
        drawing->misses[bin] = fmin(first_touches + share * beyond,
                                    drawing->misses[bin > state->top_bin ? bin - 1 : bin]);
    }
    /* A cache that holds all the data misses each block once, however the data lies in its blocks.
     */
    if (bounded)
        drawing->misses[drawing->limit_bin] =
            fmin(drawing->misses[BIN_COUNT - 1],
                 first_touches +
                     share * (fmin(last->footprint, drawing->setting.stored) - state->footprint));
}

static void draw_future(struct drawing *drawing, enum future future)
{
    unsigned top = drawing->state.top_bin;

    future_follow(&drawing->path, future, &drawing->state, &drawing->setting);

    double share = share_of_new_data(drawing, drawing->path.steps[0].miss_ratio);

    if (draw_within_footprint(drawing, share))
        draw_beyond_footprint(drawing, share, future_is_bounded(future, &drawing->setting));
    else
        for (unsigned bin = top + 1; bin < BIN_COUNT; bin++)
            drawing->misses[bin] = drawing->misses[top];
}

bool forecast_allows(const struct forecast *forecast, enum future future)
{
    switch (future) {
    case FUTURE_RETURN:
        return forecast_knows_stored(forecast) && forecast->evidence != RETURN_SEEN;
    case FUTURE_ONCE:
        return forecast->evidence != RETURN_SEEN;
    case FUTURE_FADING:
        return forecast->evidence != RETURN_NOT_SEEN;
    case FUTURE_RECENT:
    case FUTURE_STEADY:
        return !forecast->steady;
    default:
        return true;
    }
}

static double weight_in(const struct forecast *forecast, int variant, enum future future)
{

    return variant < FUTURE_COUNT ? variant == (int)future : forecast->weights[future];
}

/* Sets the misses to the weighted mean of the futures, and the range to the span of them all. */
static void mix_futures(struct drawing *drawing, int variant, struct curve *curve)
{
    bool ranged = variant >= FORECAST_RANGE && variant <= FORECAST_HIGH;

    for (unsigned bin = curve->first_bin; bin <= drawing->limit_bin; bin++)
        curve->low[bin] = curve->references;
    for (enum future future = 0; future < FUTURE_COUNT; future++) {
        double weight = weight_in(drawing->forecast, variant, future);

        if (weight == 0 && !(ranged && forecast_allows(drawing->forecast, future)))
            continue;
        draw_future(drawing, future);
        for (unsigned bin = curve->first_bin; bin <= drawing->limit_bin; bin++) {
            double misses = fmin(drawing->misses[bin] + drawing->churn * drawing->setting.horizon,
                                 curve->references);

            curve->misses[bin] += weight * misses;
            curve->low[bin] = fmin(curve->low[bin], misses);
            curve->high[bin] = fmax(curve->high[bin], misses);
        }
    }
}

/* The futures differ only in new data. The margin allows for the rest of the workload changing. */
static void add_margin(const struct drawing *drawing, struct curve *curve)
{
    const struct forecast *forecast = drawing->forecast;
    const struct forecast_margins *margins = &forecast->margins;
    const struct steady_state *state = &drawing->state;
    double unwatched = curve->references * fmax(1 - 1 / forecast->multiple, 1 - forecast->multiple);

    for (unsigned bin = curve->first_bin; bin <= drawing->limit_bin; bin++) {
        double misses = curve->misses[bin], ratio = fmin(misses / curve->references, 1);
        double spread = sqrt(ratio * (1 - ratio));
        double octaves =
            fmin(fmax(log2((double)bin_edge(bin) / state->footprint), 0), RETURN_OCTAVES);
        double below = unwatched * (margins->below * spread + margins->scored +
                                    margins->return_share * ratio * octaves / RETURN_OCTAVES);
        double above = unwatched * (margins->above * spread + margins->scored + margins->uneven);
        double least = forecast->multiple > 1
                           ? drawing->filled[bin < state->top_bin ? bin : state->top_bin]
                           : 0;

        /* Whatever changes, a cache that holds all the data misses each block only once. */
        if (bin == drawing->limit_bin && forecast->bounded)
            above = fmin(above, drawing->setting.stored - state->footprint);
        curve->low[bin] = fmin(curve->low[bin], fmin(misses, fmax(misses - below, least)));
        curve->high[bin] = fmax(curve->high[bin], fmin(misses + above, curve->references));
    }
}

static void allow_for_growth(const struct drawing *drawing, struct curve *curve)
{
    for (unsigned bin = drawing->limit_bin + !drawing->forecast->bounded;
         bin-- > curve->first_bin;) {
        int half = curve_bin_within(curve, curve_capacity(curve, bin) / 2);

        if (half >= 0)
            curve->misses[bin] += GROWTH_WEIGHT * (curve->misses[half] - curve->misses[bin]);
    }
}

/* Makes the curve fall and then stay flat, and adds the references that no cache of this view sees.
 */
static void finish(const struct drawing *drawing, double bypassing, struct curve *curve)
{
    const struct curve *measured = &drawing->measured;
    double misses = curve->references, low = misses, high = misses;

    curve->references += bypassing;
    curve->sampling.weight = measured->sampling.weight;
    for (unsigned bin = 0; bin < BIN_COUNT; bin++) {
        if (bin >= curve->first_bin && bin <= drawing->limit_bin) {
            if (curve->misses[bin] < misses * (1 - 1e-12))
                curve->last_bin = bin;
            misses = bin == curve->last_bin ? fmin(curve->misses[bin], misses) : misses;
            low = fmin(fmin(curve->low[bin], low), misses);
            high = fmax(fmin(curve->high[bin], high), misses);
        }
        curve->misses[bin] = misses + bypassing;
        curve->low[bin] = low + bypassing;
        curve->high[bin] = high + bypassing;
        if (measured->sampling.weight && measured->misses[bin] > 0) {
            double scale = misses / measured->misses[bin];

            curve->sampling.count_variance[bin] =
                measured->sampling.count_variance[bin] * scale * scale;
            curve->sampling.share_variance[bin] =
                measured->sampling.share_variance[bin] * scale * scale;
        }
    }
    curve->first_touches = misses;
}

/* Returns false if no reference reaches a cache of this view. */
static bool prepare(struct drawing *drawing, const struct forecast *forecast, size_t level,
                    unsigned sharing, enum curve_view view)
{
    struct curve *all = &drawing->measured;

    drawing->forecast = forecast;
    curve_get(all, &forecast->measured, level, sharing, view);
    if (all->references == 0)
        return false;
    steady_state_find(&drawing->state, all, forecast->runs);

    double stored = fmin(ceil(forecast->stored_bytes / (double)all->block_size),
                         (double)bin_edge(BIN_COUNT - 1));

    drawing->limit_bin = bin_of((uint64_t)fmax(stored, (double)bin_edge(all->first_bin)));
    drawing->setting = (struct future_setting){
        .horizon = all->references * forecast->multiple,
        .stored = fmax(stored, drawing->state.footprint),
        .bounded = forecast->bounded,
        .recent_factor = forecast->recent_factor,
    };
    return true;
}

static void draw(struct drawing *drawing, int variant, enum curve_view view, struct curve *curve)
{

    take_part(drawing);
    mix_futures(drawing, variant, curve);
    if (variant == FORECAST_PLAN && view == CURVE_ANY_CACHE && drawing->forecast->multiple > 1)
        allow_for_growth(drawing, curve);
    if (variant >= FORECAST_RANGE && variant <= FORECAST_HIGH)
        add_margin(drawing, curve);
    for (unsigned bin = 0; (variant == FORECAST_LOW || variant == FORECAST_HIGH) && bin < BIN_COUNT;
         bin++)
        curve->misses[bin] = variant == FORECAST_LOW ? curve->low[bin] : curve->high[bin];
}

static void draw_forecast(const struct curve_source *source, size_t level, unsigned classes,
                          enum curve_view view, struct curve *curve)
{
    const struct forecast *forecast = source->data;
    struct drawing *drawing = xcalloc(1, sizeof(*drawing));
    unsigned sharing = view == CURVE_PAGE_CACHE ? CLASSES_BUFFERED : CLASSES_ALL;
    bool shared = prepare(drawing, forecast, level, sharing, view);
    const struct curve *measured = &drawing->measured;
    double block_size = (double)measured->block_size;

    *curve = (struct curve){
        .origin = CURVE_FORECAST,
        .block_size = measured->block_size,
        .references = curve_source_references(source, classes & sharing),
        .footprint_bytes = measured->footprint_bytes,
        .first_bin = measured->first_bin,
        .last_bin = measured->first_bin,
        .measured_bytes = measured->footprint_bytes,
        .limit_bytes =
            fmax(ceil(forecast->stored_bytes / block_size), (double)bin_edge(measured->first_bin)) *
            block_size,
    };
    if (shared && curve->references > 0) {
        curve_get(&drawing->measured, &forecast->measured, level, classes & sharing, view);
        drawing->churn = churn_of(drawing, level, classes & sharing, sharing, view);
        draw(drawing, source->variant, view, curve);
    }
    finish(drawing, curve_source_references(source, classes & ~sharing), curve);
    free(drawing);
}

static void build(const struct curve_source *source, size_t level, unsigned classes,
                  enum curve_view view, struct curve *curve)
{
    const struct forecast *forecast = source->data;

    if (forecast->active)
        draw_forecast(source, level, classes, view, curve);
    else
        curve_get(curve, &forecast->measured, level, classes, view);
    if (view == CURVE_PAGE_CACHE)
        curve_to_shared_ram(curve, forecast->share);
}

struct curve_source forecast_curves(const struct forecast *forecast, int variant)
{
    struct curve_source source = forecast->measured;

    if (!forecast->active && !forecast->share)
        return source;
    source.share = forecast->share;
    for (size_t i = 0; i < CLASS_COUNT; i++)
        source.references[i] *= forecast->multiple;
    source.seconds = forecast->seconds;
    source.build = build;
    source.data = forecast;
    source.variant = variant;
    return source;
}

/* The references after which a future has touched so many blocks; 0 if not within the horizon. */
static double references_to_touch(struct drawing *drawing, enum future future, double blocks)
{
    const struct steady_state *state = &drawing->state;
    const struct future_path *path = &drawing->path;

    for (unsigned bin = state->first_bin; bin <= state->top_bin; bin++)
        if (steady_state_blocks(state, bin) >= blocks)
            return fmin(state->fill[bin], drawing->setting.horizon);
    future_follow(&drawing->path, future, state, &drawing->setting);
    for (size_t i = 1; i < path->count; i++)
        if (path->steps[i].footprint >= blocks)
            return path->steps[i].references;
    return 0;
}

double forecast_fill_references(const struct forecast *forecast, size_t level, double bytes)
{
    struct drawing *drawing = xcalloc(1, sizeof(*drawing));
    double blocks = bytes / (double)forecast->measured.block_sizes[level], sum = 0, weights = 0;
    bool any = prepare(drawing, forecast, level, CLASSES_ALL, CURVE_ANY_CACHE);
    double horizon = drawing->setting.horizon;

    for (enum future future = 0; any && future < FUTURE_COUNT; future++) {
        double references = references_to_touch(drawing, future, blocks);

        sum += references * forecast->weights[future];
        weights += references > 0 ? forecast->weights[future] : 0;
    }
    free(drawing);
    return weights > 0 ? sum / weights : horizon;
}
