#include "papers/gecsei.h"

#include <math.h>

#include "curve/curve.h"

/* Tier i serves G(i) - G(i - 1), where G is the hit ratio. If that is negative, it serves nothing.
 */
struct staging_prediction gecsei_predict(const struct staging_tiers *tiers,
                                         const struct profile *profile)
{
    double reaching = (double)profile_references(profile, CLASSES_ALL);
    struct staging_prediction prediction = {.tier_count = tiers->count, .references = reaching};
    struct curve curve;
    size_t level = 0;

    for (size_t i = 0; i < tiers->count; i++) {
        const struct staging_tier *tier = &tiers->tier[i];
        double capacity = (double)tier->blocks * (double)tier->block_size;

        level += i > 0 && tier->block_size != tier[-1].block_size;
        curve_build(&curve, profile, level, CLASSES_ALL, CURVE_ANY_CACHE);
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
