/*
 * Everything that a report says about one profile: a pure function of it and a configuration.
 *
 * Each part is the result of one function with a header of its own, and reads only its arguments.
 * advise() calls them in the order of the members below.
 */
#pragma once

#include "advice/arc_advice.h"
#include "advice/basis.h"
#include "advice/cache_review.h"
#include "advice/effect.h"
#include "advice/finding.h"
#include "advice/ladder.h"
#include "advice/margins.h"
#include "advice/metadata.h"
#include "advice/outlook.h"
#include "advice/parts.h"
#include "advice/self_check.h"
#include "advice/setups.h"
#include "advice/wear.h"
#include "advice/workload.h"
#include "profile/profile.h"

struct advice {
    const struct profile *profile; /* both must outlive the advice */
    const struct config *config;
    struct forecast forecast;
    struct curve_source
        curves; /* for the horizon. They refer to `forecast`, so never move an advice */
    struct model model;
    struct workload_summary reads; /* as watched */
    struct today today;
    struct frontier frontier;
    struct answer answer;
    double psi; /* for the first two cache tiers; 0 if there is only one */

    /* With ANSWER_TOO_LITTLE these are zero, and there is no crossover. */
    double crossovers[MAX_CACHES]; /* see crossover_budget() */
    struct ladder ladder;
    struct margins margins;
    double error_seconds; /* half the 95% sampling interval of the plan's mean_access_seconds */
    double gap_seconds;   /* the plan's time with the policy gap of its cache software */
    struct arc_advice arc;
    struct self_check self_check;
    struct outlook outlook;
    struct effect effect;
    struct parts parts;
    struct wear wear[MAX_CACHES];
    struct metadata_reads metadata;
    struct setups setups;

    /*
     * With several pools, each has an advice of its own: its profile, curves and model, and its
     * part of the plans. It has no frontier, ladder, margins, outlook, parts, setups or findings.
     */
    size_t pool_count; /* 0 unless there are several */
    struct advice *pools;
    /* These are for a pool, which is this advice itself if there is just one. */
    const struct pool_site *site;
    struct pool_name name;
    struct cache_review cache;

    struct findings findings;
};

/* Too little data is a status, not a failure. A failure leaves nothing to free. */
int advise(struct advice *advice, const struct profile *profile, const struct config *config,
           struct error *err);
/* The same for another horizon than the configuration's, so that two profiles can share one. */
int advise_for(struct advice *advice, const struct profile *profile, const struct config *config,
               struct horizon horizon, struct error *err);
/* Harmless on a zeroed struct. */
void advice_free(struct advice *advice);

static inline size_t advice_pool_count(const struct advice *advice)
{
    return advice->pool_count ? advice->pool_count : 1;
}

static inline const struct advice *advice_of_pool(const struct advice *advice, size_t pool)
{
    return advice->pool_count ? &advice->pools[pool] : advice;
}

static inline struct market advice_market(const struct advice *advice)
{
    return (struct market){&advice->model, &advice->frontier};
}

/* With --light no hit is seen. The model's reads are then the pages that the disks deliver today.
 */
static inline bool advice_is_light(const struct advice *advice)
{
    return advice->profile->observed.light;
}

static inline bool advice_rests_on_traffic(const struct advice *advice)
{
    return rests_on_traffic(&advice->model, answer_outcome(&advice->answer, &advice->today),
                            &advice->profile->observed);
}

/* The horizon that this advice is for, in a form that fits any part of the same run. */
struct horizon advice_horizon(const struct advice *advice);

/* Today's mean read time over the plan's. NAN if either saturates. */
double advice_speedup(const struct advice *advice);

/* Whether there is too little in a profile to give advice. */
bool too_little_seen(const struct profile *profile);

/* forecast_init(), except that a profile with too little in it gets no forecast, and that it has
 * the pools' forecasts too. Free it with forecast_free(). */
int forecast_for_advice(struct forecast *forecast, const struct profile *profile,
                        const struct config *config, struct horizon horizon, struct error *err);
