#include "advice/worthwhile.h"

#include <math.h>
#include <stdlib.h>

#include "advice/forecast_model.h"
#include "base/alloc.h"

/*
 * Further spending must gain this share of all that is saved, on the mean of the futures. Or it may
 * gain the other share of the time that is left, if it does so without any help from a hedge.
 */
#define SMALL_IN_SAVING 0.02
#define SMALL_IN_TIME 0.05
/* The last stretch of the spending must gain this share of the rate that is asked of the last half.
 */
#define LEAST_RATE_SHARE 0.1
/* Where caches can save less than this on the mean of the futures, the trend alone may give it. */
#define SURE_GAIN 0.6
#define FLAT_GAIN 0.001

static double seconds_in(const struct model *model, const struct frontier_point *point)
{
    struct plan plan;

    model_evaluate(model, &point->sizing, &plan);
    return plan.total_seconds;
}

static bool gains_enough(const struct frontier_point *point, const struct frontier_point *cheaper,
                         double saving, const struct model *unhedged)
{
    double gain = cheaper->value - point->value;

    return gain > SMALL_IN_SAVING * saving ||
           (gain > SMALL_IN_TIME * point->value &&
            seconds_in(unhedged, cheaper) > seconds_in(unhedged, point) * (1 + SMALL_IN_TIME));
}

/* Otherwise a cliff would justify any spending up to twice its price. */
static bool adds_anything(const struct frontier_point *point, const struct frontier_point *last,
                          const struct frontier_point *base)
{
    double halves = 2 * (point->cost - last->cost) / (point->cost - base->cost);
    double asked =
        fmin(SMALL_IN_SAVING * (base->value - point->value), SMALL_IN_TIME * point->value);

    return last->value - point->value > LEAST_RATE_SHARE * halves * asked;
}

/* Whether the plan would still gain enough if new data fell off as slowly as the watch allows. */
static bool is_sure_to_pay(const struct frontier_point *point, const struct frontier_point *base,
                           const struct model *cautious)
{
    return seconds_in(cautious, point) <= seconds_in(cautious, base) * (1 - LEAST_FORECAST_GAIN);
}

void frontier_keep_worthwhile(struct frontier *frontier, const struct forecast *forecast,
                              const struct config *config)
{
    struct frontier_point *kept = xcalloc(frontier->count, sizeof(*kept));
    const struct frontier_point *base = frontier->points, *end = base + frontier->count;
    bool return_seen = forecast->evidence == RETURN_SEEN;
    bool doubtful = !return_seen || end[-1].value > base->value * (1 - SURE_GAIN);
    struct model unhedged;
    size_t count = 1;

    forecast_model_init(&unhedged, forecast,
                        !return_seen ? FUTURE_ONCE
                        : doubtful   ? FUTURE_LEVEL
                                     : FUTURE_TREND,
                        config);
    kept[0] = *base;
    for (const struct frontier_point *point = base + 1; point < end; point++) {
        const struct frontier_point *half = frontier_at(frontier, (base->cost + point->cost) / 2);
        const struct frontier_point *last = &kept[count - 1];
        double saving = base->value - point->value;

        if (saving >= LEAST_FORECAST_GAIN * base->value && adds_anything(point, last, base) &&
            gains_enough(point, half->cost < last->cost ? half : last, saving, &unhedged) &&
            (!doubtful || is_sure_to_pay(point, base, &unhedged)))
            kept[count++] = *point;
    }
    model_free(&unhedged);
    free(frontier->points);
    *frontier = (struct frontier){count, xreallocarray(kept, count, sizeof(*kept))};
}

void frontier_drop_if_flat(struct frontier *frontier)
{
    if (frontier->points[frontier->count - 1].value > frontier->points[0].value * (1 - FLAT_GAIN))
        frontier->count = 1;
}
