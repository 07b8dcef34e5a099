/*
 * The forecast: from the curves of a watched period to those of the horizon.
 *
 * This part weighs the evidence in a profile, once. curve/forecast_curves.h then draws the curves.
 * docs/internals/forecast.md describes the method.
 */
#pragma once

#include "curve/arc_fit.h"
#include "curve/curve_source.h"
#include "curve/future.h"
#include "curve/horizon.h"
#include "profile/profile.h"

enum stored_origin {
    STORED_GIVEN,    /* by the user, for this answer */
    STORED_PROFILE,  /* measured by the agent, or given to the replay */
    STORED_ASSUMED,  /* from the footprint, since nothing says */
    STORED_EXCEEDED, /* the same, since more was touched than the profile says is stored */
};

/* What the watch says of the data that was touched only once. */
enum return_evidence {
    RETURN_SEEN,     /* it is used again at least as often as the stored size implies */
    RETURN_POSSIBLE, /* there is enough reuse for that, but a small busy part could give it all */
    RETURN_NOT_SEEN, /* it is used again far less often, so it may be used once and replaced */
    RETURN_UNTESTED, /* too little of the stored data was touched to tell */
};

/* Refers to the profile, which must outlive it. */
struct forecast {
    const struct profile *profile;
    struct curve_source measured;
    /* These are for curve/pool_forecasts.h: a pool's part of the RAM, or else the whole's pools. */
    const struct ram_share *share;
    struct pool_forecasts *pools;
    const struct ram_share *side; /* with both ZFS and a page cache: the one that `share` divides */
    const struct pool_site *site; /* of its one pool, or NULL */
    struct arc_fit arc_fit;       /* of a zpool; kept here since every curve needs it */
    bool active; /* otherwise the answer is for the watched period, and only the next two are set */
    double multiple; /* the horizon, over the watched period */
    double seconds;  /* the horizon; 0 if the profile has no duration */

    double touched_bytes;
    double stored_bytes;
    enum stored_origin stored_origin;
    enum return_evidence evidence;
    double telling_multiple; /* unless RETURN_SEEN: the watch that would tell, over this one */
    bool bounded;            /* as in struct future_setting */

    double runs;          /* from empty stacks, which the profile adds up */
    double recent_factor; /* as in struct future_setting */
    bool steady;          /* the footprint grew as that of an unchanging workload would */
    double weights[FUTURE_COUNT];
    struct forecast_margins {
        double below, above; /* in units of sqrt(m (1 - m)) */
        double return_share; /* below: of the misses, in caches much larger than the footprint */
        double uneven;       /* above, as a miss ratio */
        double scored;       /* on both sides, as a miss ratio: the profile's score.widening */
    } margins;               /* of the range, around the mean of the futures */
};

/*
 * `stored_bytes` overrides the profile's figure, unless it is 0. Fails with a usage error if that
 * is less than was touched, or if the horizon is a time and the profile has no duration. A profile
 * with no reference gets no forecast.
 */
int forecast_init(struct forecast *forecast, const struct profile *profile, struct horizon horizon,
                  uint64_t stored_bytes, struct error *err);

/* Fails with a usage error if this is not 0, and less than the profile touched. */
int forecast_check_stored(const struct profile *profile, uint64_t stored_bytes, struct error *err);

static inline bool forecast_knows_stored(const struct forecast *forecast)
{
    return forecast->active && forecast->stored_origin <= STORED_PROFILE;
}

/* The share of the stored data that was touched. */
static inline double forecast_share_seen(const struct forecast *forecast)
{
    return forecast->touched_bytes < forecast->stored_bytes
               ? forecast->touched_bytes / forecast->stored_bytes
               : 1;
}
