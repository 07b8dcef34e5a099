#include "papers/gecsei.h"

#include <math.h>

/* Tier i serves G(i) - G(i - 1), where G is the hit ratio. If that is negative, it serves nothing.
 */
struct staging_prediction gecsei_predict(const struct staging_tiers *tiers,
                                         const struct curve_source *curves)
{
    double reaching = curve_source_references(curves, CLASSES_ALL);
    struct staging_prediction prediction = {.tier_count = tiers->count, .references = reaching};
    struct curve curve;

    for (size_t i = 0; i < tiers->count; i++) {
        const struct staging_tier *tier = &tiers->tier[i];
        double capacity = (double)tier->blocks * (double)tier->block_size;

        curve_get(&curve, curves, curve_source_level(curves, tier->block_size), CLASSES_ALL,
                  CURVE_ANY_CACHE);

        double misses = curve_misses(&curve, capacity);

        prediction.interpolated |= misses != curve_misses_at_most(&curve, capacity);
        misses = fmin(misses, reaching);
        prediction.hits[i] = reaching - misses;
        reaching = misses;
    }
    prediction.hits[tiers->count] = reaching;
    return prediction;
}

double gecsei_error(const struct staging_prediction *prediction, const struct tier_counts *counts)
{
    double worst = 0;

    for (size_t i = 0; i <= prediction->tier_count; i++)
        worst = fmax(worst, fabs(prediction->hits[i] - (double)counts[i].hits));
    return worst / prediction->references;
}
