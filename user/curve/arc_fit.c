#include "curve/arc_fit.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "curve/arc_curves.h"

/* The miniatures overrule the stored data's compression only if that fits them this much worse. */
#define LEAST_MISFIT 0.1
#define STEPS_A_DOUBLING 8.0
#define MOST_STEPS 24 /* on either side */

double arc_fit_capacity(const struct arc_fit *fit, double record_bytes)
{
    double touched = fmin(record_bytes, fit->touched_bytes / fit->expansion);

    return touched * fit->expansion + (record_bytes - touched) * fit->stored_expansion;
}

double arc_fit_record_bytes(const struct arc_fit *fit, double capacity_bytes)
{
    double touched = fmin(capacity_bytes, fit->touched_bytes);

    return touched / fit->expansion + (capacity_bytes - touched) / fit->stored_expansion;
}

/* How far LRU's misses lie from the miniatures', on average and as a logarithm. */
static double misfit(const struct arc_fit *fit, const struct curve *lru,
                     const struct arc_ladder *ladder, const struct ram_share *share)
{
    double apart = 0;

    for (const struct arc_point *point = ladder->points; point < ladder->points + ladder->count;
         point++) {
        double misses =
            curve_misses(lru, arc_fit_capacity(fit, ram_share_own(share, point->bytes)));

        apart += fabs(log((misses * (double)lru->block_size + 1) /
                          (point->reads.pages * PAGE_BYTES * fit->expansion + 1)));
    }
    return apart / (double)ladder->count;
}

/*
 * Random reads fill whole records and small files do not, and what is read may compress otherwise
 * than what is stored. So the level and the expansion are those that fit the miniatures best.
 */
static struct arc_fit find(const struct forecast *forecast)
{
    const struct observed *observed = &forecast->profile->observed;
    double stored = observed->stored_bytes
                        ? fmax((double)observed->logical_bytes / (double)observed->stored_bytes, 1)
                        : 1;
    struct arc_traffic traffic = arc_traffic_of(forecast);
    struct arc_fit best = {.expansion = stored, .stored_expansion = stored};
    struct curve *lru = xcalloc(1, sizeof(*lru));
    double least = INFINITY;

    for (size_t level = 0; level < forecast->measured.level_count; level++) {
        curve_get(lru, &forecast->measured, level, CLASSES_READS, CURVE_PAGE_CACHE);
        for (int step = -MOST_STEPS; step <= MOST_STEPS; step++) {
            double doublings = step / STEPS_A_DOUBLING;
            struct arc_fit fit = {level, lru->footprint_bytes, stored * exp2(doublings), stored};
            double apart = misfit(&fit, lru, &traffic.ram, forecast->share) +
                           (step ? LEAST_MISFIT * (1 + fabs(doublings)) : 0);

            if (apart < least) {
                least = apart;
                best = fit;
            }
        }
    }
    free(lru);
    return best;
}

struct arc_fit arc_fit_of(const struct forecast *forecast)
{
    return forecast->arc_fit.expansion > 0 ? forecast->arc_fit : find(forecast);
}
