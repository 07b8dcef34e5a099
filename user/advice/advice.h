/*
 * Everything that a report says about one profile: a pure function of it and a configuration.
 *
 * Each part is the result of one function with a header of its own, and reads only its arguments.
 * advise() calls them in the order of the members below.
 */
#pragma once

#include "advice/finding.h"
#include "advice/ladder.h"
#include "advice/margins.h"
#include "advice/self_check.h"
#include "advice/workload.h"
#include "profile/profile.h"

struct advice {
    const struct profile *profile; /* both must outlive the advice */
    const struct config *config;
    struct curve_source curves;
    struct model model;
    struct workload_summary reads;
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
    struct self_check self_check;

    struct findings findings;
};

/* Too little data is a status, not a failure. A failure leaves nothing to free. */
int advise(struct advice *advice, const struct profile *profile, const struct config *config,
           struct error *err);
/* Harmless on a zeroed struct. */
void advice_free(struct advice *advice);

static inline struct market advice_market(const struct advice *advice)
{
    return (struct market){&advice->model, &advice->frontier};
}

/* Today's mean read time over the plan's. NAN if either saturates. */
double advice_speedup(const struct advice *advice);

/* Whether there is too little in a profile to give advice. */
bool too_little_seen(const struct profile *profile);
