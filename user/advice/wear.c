#include "advice/wear.h"

#include <math.h>

struct wear wear_find(const struct model *model, const struct plan *plan, size_t tier,
                      double horizon_seconds)
{
    const struct endurance *rating = &model->tiers[tier].endurance;
    const struct plan_tier *planned = &plan->tiers[tier];
    double rate = model_rate(model);
    struct wear wear = {
        .bytes_a_day = planned->cache_bytes && rate > 0 ? planned->written_bytes * rate * DAY : NAN,
        .rating_assumed = !rating->total_bytes && !rating->drive_writes_a_day,
    };

    if (rating->total_bytes)
        wear.rated_bytes_a_day =
            rating->total_bytes * DAY / fmax(horizon_seconds, DEFAULT_HORIZON_SECONDS);
    else
        wear.rated_bytes_a_day =
            (double)planned->size_bytes *
            (wear.rating_assumed ? ASSUMED_DRIVE_WRITES_A_DAY : rating->drive_writes_a_day);
    return wear;
}
