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
/* A SATA SSD, for one that is known to be flash. */
#define ASSUMED_FLASH_LATENCY_SECONDS 200e-6
#define ASSUMED_FLASH_BANDWIDTH (500.0 * MIB)

enum latency_source {
    LATENCY_CONFIGURED,
    LATENCY_MEASURED,
    LATENCY_ASSUMED,
};

/*
 * A configuration applied to a workload's curves; it refers to neither, only to `ram_share`. A
 * plain copy shares the miss tables, and may be given other prices for as long as the original
 * lives.
 *
 * With several pools, each has a model of its own, and plans are the sums of theirs. The tiers here
 * then hold the prices and the totals, and are otherwise those of the leading pool.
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
    uint64_t today_cache_bytes;
    bool has_arc; /* the RAM is ZFS's ARC, and it and the tier beneath are sized by miniatures */
    double density, compression, requests_per_page; /* as in struct real_caches */
    double lasting;                                 /* likewise, for each read reference */
    uint64_t least_cache_bytes; /* with --light, the page cache that metadata must leave */
    double offered_writes;      /* to a cache beneath the RAM, as a share of the read references */
    /* For each cache, a table for every block size that it may use, in ascending order. */
    size_t table_count[MAX_CACHES];
    const struct miss_table *tables[MAX_CACHES][MAX_LEVELS];
    struct miss_table *storage;
    /* RAM for metadata beside the tiers: that of today's caches, which was measured as the
     * programs'. */
    uint64_t metadata_room_bytes;

    size_t pool_count; /* 0 unless there are several */
    struct model *pools;
    size_t lead; /* the pool that a cache is likeliest to help */
    /* These are for one of several pools. */
    double share;    /* of all read references; 0 for a pool that is gone */
    double crowding; /* the load on its disks over its own part of that; 0 if they are its own */
    const struct ram_share *ram_share, *ram_side; /* as in struct curve_source */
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
    double hit_ratio;            /* the share of reads that never reach the backing store */
    uint64_t metadata_ram_bytes; /* of all its caches */
    bool overfills_ram;          /* with that metadata */
    bool saturated;              /* a tier cannot keep up with the queueing rate */
};

/* Whether it has today's RAM with today's zfs_arc_max, and not with the best. */
static inline bool plan_keeps_arc_limit(const struct plan *plan)
{
    return plan->sizing.today_ram_bytes &&
           plan->sizing.today_ram_bytes == plan->sizing.size_bytes[0];
}

/*
 * `machine` fills in what the configuration leaves to measurement. Fails if a tier needs a block
 * size that the source lacks. A source with no curve is accepted.
 */
int model_init(struct model *model, const struct curve_source *curves,
               const struct observed *machine, const struct config *config, struct error *err);
void model_free(struct model *model);

/* Makes `model` that of these pools, which it takes over. It was made for all their references. */
void model_join_pools(struct model *model, struct model *pools, size_t count, size_t lead);

static inline size_t model_pool_count(const struct model *model)
{
    return model->pool_count ? model->pool_count : 1;
}

static inline const struct model *model_of_pool(const struct model *model, size_t pool)
{
    return model->pool_count ? &model->pools[pool] : model;
}

/* A pool's part of this much RAM for cache, and the least RAM of which its part is this much. */
static inline double model_own_ram(const struct model *model, double ram_bytes)
{
    return ram_share_own(model->ram_share, ram_share_own(model->ram_side, ram_bytes));
}

static inline double model_whole_ram(const struct model *model, double own_bytes)
{
    return ram_share_whole(model->ram_side, ram_share_whole(model->ram_share, own_bytes));
}

/* The tiers before this one are shared by all pools: the RAM, if the tiers begin with it. */
static inline size_t first_pool_tier(const struct model *model)
{
    return model->tiers[0].kind->is_ram;
}

static inline uint64_t sizing_in_pool(const struct model *model, const struct sizing *sizing,
                                      size_t pool, size_t tier)
{
    return model->pool_count && tier >= first_pool_tier(model) ? sizing->pool_bytes[pool][tier]
                                                               : sizing->size_bytes[tier];
}

/* Sets one pool's part of a tier, and keeps the total right. */
void sizing_set_in_pool(const struct model *model, struct sizing *sizing, size_t pool, size_t tier,
                        uint64_t bytes);
/* What is owned. With `in_use`, a cache that was found has the size that it was found with. */
struct sizing model_owned_sizes(const struct model *model, bool in_use);

/* The share of all reads that traffic stands for. On ZFS the pages of files are compressed. */
static inline double model_read_share(const struct model *model, struct traffic traffic)
{
    double pages = traffic_reads(traffic);

    return model->compression > 1 && pages > model->lasting
               ? model->lasting + (pages - model->lasting) * model->compression
               : pages;
}

/* The read references a second that loads are for: the queueing rate, or else the measured one. */
static inline double model_rate(const struct model *model)
{
    return model->queue_rate ? model->queue_rate : model->measured_rate;
}

/* The smallest block size that the page cache can have: the kernel's page. */
uint64_t kernel_page_bytes(const struct observed *machine);

/* Takes the sizes as they are, whatever the steps and limits. */
void model_evaluate(const struct model *model, const struct sizing *sizing, struct plan *plan);
/* One pool's part in a plan. Its times and ratios are for that pool's reads. */
void model_plan_of_pool(const struct model *model, const struct plan *plan, size_t pool,
                        struct plan *part);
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
/* The bytes that have to be bought for that, not counting a mirror. */
uint64_t tier_bought_bytes(const struct tier *tier, uint64_t size_bytes);
/* The least size of the RAM that can be had with room for this much beside the programs. */
uint64_t model_ram_for(const struct model *model, uint64_t bytes);
/* The smallest size that a tier may have: above 0 if it is owned or holds programs. */
uint64_t model_least_size(const struct model *model, size_t tier);
/* The largest size that `money` buys, in whole steps and within the tier's limit. */
uint64_t model_size_for(const struct model *model, size_t tier, double money);
