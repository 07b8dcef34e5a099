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

void frontier_keep_worthwhile(struct frontier *frontier, const struct forecast *forecast,
                              const struct observed *machine, const struct config *config)
{
    struct frontier_point *kept = xcalloc(frontier->count, sizeof(*kept));
    const struct frontier_point *base = frontier->points;
    bool doubtful = forecast->evidence != RETURN_SEEN;
    struct model unhedged;
    size_t count = 1;

    forecast_model_init(&unhedged, forecast, doubtful ? FUTURE_ONCE : FUTURE_TREND, machine,
                        config);

    double sure_limit = seconds_in(&unhedged, base) * (1 - LEAST_FORECAST_GAIN);

    kept[0] = *base;
    for (const struct frontier_point *point = base + 1; point < base + frontier->count; point++) {
        const struct frontier_point *half = frontier_at(frontier, (base->cost + point->cost) / 2);
        const struct frontier_point *last = &kept[count - 1];
        double saving = base->value - point->value;

        if (saving >= LEAST_FORECAST_GAIN * base->value &&
            gains_enough(point, half->cost < last->cost ? half : last, saving, &unhedged) &&
            (!doubtful || seconds_in(&unhedged, point) <= sure_limit))
            kept[count++] = *point;
    }
    model_free(&unhedged);
    free(frontier->points);
    *frontier = (struct frontier){count, xreallocarray(kept, count, sizeof(*kept))};
}
