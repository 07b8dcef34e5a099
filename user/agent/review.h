/* The agent's view of a run at one moment: advice for each period, and whether it has settled. */
#pragma once

#include "advice/advice.h"
#include "agent/marks.h"

#define SETTLE_SECONDS 86400
#define SETTLE_COST_SHARE 0.25
#define SETTLE_GROWTH 0.1

enum settling {
    SETTLING_TOO_EARLY, /* there is no earlier advice to compare with */
    SETTLING_MOVING,
    SETTLING_GROWING, /* it has not moved, but the footprint may still grow enough to move it */
    /* The earlier advice is within NEAR_BEST in time and within SETTLE_COST_SHARE in cost. */
    SETTLING_STEADY,
    /* The same, after SETTLE_SECONDS, since a shorter run can miss a daily job. */
    SETTLING_SETTLED,
};

struct review {
    struct advice all; /* since the start */
    /* Each has its profile. It is `all` itself while the run is no longer than the period. */
    const struct advice *recent[RECENT_COUNT];

    enum settling settling;
    double early_seconds; /* how much the earlier advice had seen */
    double early_regret;  /* how much slower it is than today's advice, on the whole run */
    double early_cost;

    struct {
        struct profile profile;
        struct advice advice;
    } storage[RECENT_COUNT];
};

/* `now` is the profile since the start. It and `config` must outlive the review. */
struct review *review_new(const struct profile *now, const struct marks *marks,
                          const struct config *config, struct error *err);
/* Accepts NULL. */
void review_free(struct review *review);
