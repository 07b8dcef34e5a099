/* Everything that a report says about one profile. A pure function of it and a configuration. */
#pragma once

#include "model/frontier.h"

#define ENOUGH_READS 1000 /* with fewer read references there is no advice */
#define NEAR_BEST 0.05
#define LADDER_RUNGS 5
#define MAX_NOTES 64

enum advice_status {
    ADVICE_OK,
    ADVICE_TOO_LITTLE,  /* the plan buys nothing, and nothing that explains it is filled in */
    ADVICE_UNREACHABLE, /* no plan meets the target; this one comes closest */
};

struct tier_advice {
    double enters_at; /* its crossover budget; negative if no budget buys it */
    /* The range of its sizes among the splits that are within NEAR_BEST of the plan's time. */
    uint64_t least_bytes;
    uint64_t most_bytes;
    unsigned stand_ins; /* a bit for each tier that the plan lacks and least_bytes relies on */
};

/* The advice, had one tier's price been wrong. */
struct price_case {
    size_t tier;
    double factor;      /* 0.5 or 2 */
    double regret;      /* how much slower the plan is than the best use of what it then costs */
    struct sizing best; /* for the same budget */
};

struct rung {
    double budget;
    struct plan plan;
};

/* The read miss ratio of today's page cache, as predicted and as the block layer saw it. */
struct self_check {
    bool available;
    bool agrees;
    double predicted;
    double predicted_if_warm;        /* had first touches found all that was cached at the start */
    double predicted_with_readahead; /* had no stream used what was read ahead for it */
    double observed;
    const char *likely_cause; /* a sentence, for when they do not agree */
};

struct note {
    const char *code; /* a fixed word for scripts; "assumed_..." for what was taken on trust */
    bool warning;     /* it casts doubt on the advice */
    char text[320];   /* printable sentences */
};

struct advice {
    const struct profile *profile; /* both must outlive the advice */
    const struct config *config;
    struct model model;
    struct frontier frontier; /* of time; frontier_at() gives the plan for any other budget */

    enum advice_status status;
    double budget;
    bool budget_assumed; /* it is what the machine's RAM costs */
    struct plan plan;
    double psi;           /* for the first two cache tiers; 0 if there is only one */
    double error_seconds; /* half the 95% sampling interval of the plan's mean_access_seconds */
    double gap_seconds;   /* the plan's time with the policy gap of its cache software */

    bool keep_today;  /* the plan starts from scratch, and is no faster than what is there */
    bool knows_today; /* otherwise `today` has no cache at all */
    struct plan today;
    struct plan thrifty; /* the cheapest plan within NEAR_BEST of the advised one */

    struct tier_advice tiers[MAX_CACHES];
    size_t price_case_count; /* 0, as are the ranges, unless the plan is a best use of its money */
    struct price_case price_cases[2 * MAX_CACHES];
    bool survives_prices; /* no regret is above NEAR_BEST */
    size_t rung_count;
    struct rung ladder[LADDER_RUNGS];

    double footprint_bytes;
    double first_touch_share; /* of the reads, as are the next two */
    double sequential_share;
    double direct_share;
    struct self_check self_check;
    size_t note_count;
    struct note notes[MAX_NOTES]; /* warnings first */
};

/* Too little data is a status, not a failure. A failure leaves nothing to free. */
int advise(struct advice *advice, const struct profile *profile, const struct config *config,
           struct error *err);
/* Harmless on a zeroed struct. */
void advice_free(struct advice *advice);

/* The fastest plan for any budget. */
void advice_plan_at(const struct advice *advice, double budget, struct plan *plan);
/* The plan that spends `money` on one cache tier and the rest of the budget on the others. */
void advice_split(const struct advice *advice, size_t tier, double money, struct plan *plan);
/* Today's mean read time over the plan's. */
double advice_speedup(const struct advice *advice);
/* Evaluates what the machine has now. Returns false, and no cache at all, if that is unknown. */
bool plan_today(const struct model *model, const struct observed *observed, struct plan *plan);
/* What the machine's RAM costs at the first tier's price. */
double default_budget(const struct profile *profile, const struct config *config);
