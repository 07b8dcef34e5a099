#include "advice/worthwhile.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"

/* A gain is almost nothing if it is below both of these shares: of the time, and of all that is
 * saved. */
#define SMALL_IN_TIME 0.01
#define SMALL_IN_SAVING 0.02

void frontier_keep_worthwhile(struct frontier *frontier)
{
    struct frontier_point *kept = xcalloc(frontier->count, sizeof(*kept));
    const struct frontier_point *base = frontier->points;
    size_t count = 1;

    kept[0] = *base;
    for (const struct frontier_point *point = base + 1; point < base + frontier->count; point++) {
        double saving = base->value - point->value;
        double small = fmin(SMALL_IN_TIME * point->value, SMALL_IN_SAVING * saving);
        double at_half = frontier_at(frontier, (base->cost + point->cost) / 2)->value;

        if (saving >= LEAST_FORECAST_GAIN * base->value &&
            fmax(at_half, kept[count - 1].value) - point->value > small)
            kept[count++] = *point;
    }
    free(frontier->points);
    *frontier = (struct frontier){count, xreallocarray(kept, count, sizeof(*kept))};
}
