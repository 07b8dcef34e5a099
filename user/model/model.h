/* The cost model: what given tier sizes cost, and how long a read then takes
 * (docs/internals/cost-model.md). */
#pragma once

#include "model/miss_table.h"
#include "model/tier_cost.h"
#include "stream/observed.h"

/* The utilisation at which a tier counts as saturated. */
#define SATURATED 0.99

/* Today's RAM is only known this closely, since what programs use keeps changing. */
#define SAME_RAM_SHARE 0.9

/* A 7,200 rpm disk, for a backing store that was neither configured nor measured. */
#define ASSUMED_LATENCY_SECONDS 8e-3
#define ASSUMED_BANDWIDTH (150.0 * MIB)
enum latency_source {
    LATENCY_CONFIGURED,
    LATENCY_MEASURED,
    LATENCY_ASSUMED,
};

/*
 * A configuration applied to a workload's curves; it refers to neither. A plain copy shares the
 * miss tables, and may be given other prices for as long as the original lives.
 */
struct model {
    size_t cache_count;           /* tiers[cache_count] is the backing store */
    struct tier tiers[MAX_TIERS]; /* with measured and assumed values filled in */
    enum latency_source backing_source;
    bool bandwidth_assumed; /* that of the backing store */
    double units;
    double reads; /* read references, over the period of the curves */
    double writes;
    double measured_rate; /* read references a second; 0 if unknown */
    double queue_rate;    /* the rate at which tiers queue; 0 if they do not */
    bool times_writes;
    struct traffic all; /* what goes to the first tier */
    /* If the real page cache was heard: what it passes on at each size, and what it does today. */
    const struct miss_table *page_cache;
    struct traffic today;
    double density, requests_per_page; /* as in struct real_caches */
    uint64_t least_cache_bytes;        /* with --light, the page cache that metadata must leave */
    double offered_writes; /* to a cache beneath the RAM, as a share of the read references */
    /* For each cache, a table for every block size that it may use, in ascending order. */
    size_t table_count[MAX_CACHES];
    const struct miss_table *tables[MAX_CACHES][MAX_LEVELS];
    struct miss_table *storage;
};

struct plan_tier {
    uint64_t size_bytes;         /* with what is owned; 0 if left out, and for the backing store */
    uint64_t cache_bytes;        /* the part that holds data */
    uint64_t block_size;         /* 0 for the backing store */
    uint64_t metadata_ram_bytes; /* what its software takes from the RAM */
    double cost;
    double hit_ratio;        /* the share of all reads that end here */
    double miss_ratio;       /* the share of all reads that go further down */
    double seconds;          /* its part of mean_access_seconds */
    struct traffic arriving; /* what reaches it; at the backing store, promotions count as seeks */
    double fetched_bytes;    /* what it delivers, for each read reference */
    double copied_bytes;     /* the part of that in promotions */
    double requests;         /* the reads that deliver it */
    double written_bytes;    /* to a cache below the RAM, likewise; NAN if that is not known */
    double utilisation;      /* at the queueing rate, or else the measured one; 1 is saturated */
};

struct plan {
    struct sizing sizing; /* with the measured block sizes that were used */
    struct plan_tier tiers[MAX_TIERS];
    double cost;
    /* A plan that saturates has no time, so these two and its tiers' `seconds` are then NAN. */
    double mean_access_seconds; /* per read reference */
    double mean_write_seconds;  /* per write reference; 0 unless writes are timed */
    /* What the searches minimise: both, per read reference. If the plan saturates, it is only a
     * rank. */
    double total_seconds;
    double hit_ratio; /* the share of reads that never reach the backing store */
    bool saturated;   /* a tier cannot keep up with the queueing rate */
};

/*
 * `machine` fills in what the configuration leaves to measurement. Fails if a tier needs a block
 * size that the source lacks. A source with no curve is accepted.
 */
int model_init(struct model *model, const struct curve_source *curves,
               const struct observed *machine, const struct config *config, struct error *err);
void model_free(struct model *model);

/* The read references a second that loads are for: the queueing rate, or else the measured one. */
static inline double model_rate(const struct model *model)
{
    return model->queue_rate ? model->queue_rate : model->measured_rate;
}

/* The smallest block size that the page cache can have: the kernel's page. */
uint64_t kernel_page_bytes(const struct observed *machine);

/* Takes the sizes as they are, whatever the steps and limits. */
void model_evaluate(const struct model *model, const struct sizing *sizing, struct plan *plan);
/* How much slower a plan is than another: 0.1 for 10%. NAN if either saturates. */
double plan_slowdown(const struct plan *plan, const struct plan *other);
/* mean_access_seconds if each tier that has no miniatures loses its policy_gap of LRU's hits. */
double model_seconds_with_policy_gap(const struct model *model, const struct plan *plan);

/* Jacob's ratio for two cache tiers, c(i) t(j+1) / (c(j) t(i+1)), at the plan's block sizes. */
double model_psi(const struct model *model, const struct plan *plan, size_t i, size_t j);

/* The smallest block size that a cache tier may use. */
uint64_t model_first_block_size(const struct model *model, size_t tier);
/* What a cache tier costs at this size, less what is owned. */
double model_cost(const struct model *model, size_t tier, uint64_t size_bytes);
/* The smallest size that a tier may have: above 0 if it is owned or holds programs. */
uint64_t model_least_size(const struct model *model, size_t tier);
/* The largest size that `money` buys, in whole steps and within the tier's limit. */
uint64_t model_size_for(const struct model *model, size_t tier, double money);

/* The commands for a tier. There are none if the plan does not buy it, or its kind needs none. */
void plan_setup(struct cache_setup *setup, const struct model *model, const struct plan *plan,
                size_t tier);
