/* The tiers, their prices and the question to answer. docs/reference/configuration.md lists every
 * key. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "base/money.h"
#include "cache/cache_kind.h"
#include "config/option_parsers.h"
#include "curve/horizon.h"

#define MAX_TIERS 8
#define MAX_CACHES (MAX_TIERS - 1)
#define SIZE_AS_TODAY UINT64_MAX

#define CONFIG_MAX_BYTES (1U << 20)

enum write_policy {
    WRITE_UNSET, /* writes take no time, unless another tier has a policy */
    WRITE_THROUGH,
    WRITE_BACK,
};

/* Where a tier's reserved_bytes come from. */
enum reserve_rule {
    RESERVE_IF_OWNED, /* what programs were seen to use, if the tier is RAM that is owned */
    RESERVE_MEASURED, /* the same, owned or not */
    RESERVE_GIVEN,
};

/* A flag that is found out, unless the configuration gives it. */
enum said {
    SAID_NOTHING,
    SAID_NO,
    SAID_YES,
};

/* The writes that a device is rated for, in one of the two ways that makers give them. */
struct endurance {
    double total_bytes;
    double drive_writes_a_day;
};

/* A limit, step or speed of zero means that there is none; a block size, that it is chosen. */
struct tier {
    char name[40]; /* printable */
    unsigned line; /* of its section */
    double price_per_byte;
    /* If the price was for a size such as "2TB", which a shop may mean in powers of 1000: the bytes
     * taken. */
    uint64_t unclear_price_bytes;
    char unclear_price_size[24];
    double fixed_cost;   /* paid once if the tier is bought at all */
    double startup_cost; /* the same, but shared by config.units machines */
    double latency_seconds;
    double bandwidth;   /* bytes a second, for the whole tier */
    double parallelism; /* requests that it serves at once */
    uint64_t block_size;
    uint64_t step_bytes;
    uint64_t max_bytes;
    uint64_t owned_bytes;
    uint64_t reserved_bytes; /* part of its size, but not available for caching */
    enum reserve_rule reserve;
    const struct cache_kind *kind; /* only the first tier can be the page cache */
    enum write_policy write_policy;
    struct endurance endurance;
    double policy_gap;             /* the share of LRU's hits that its software may lose */
    char device[DEVICE_NAME_SIZE]; /* for the set-up commands */
    char volume[DEVICE_NAME_SIZE]; /* VG/LV, on the backing store */
    char mirror_device[DEVICE_NAME_SIZE];
    char backup[DEVICE_NAME_SIZE]; /* a folder, on the backing store */
    enum said flash, redundant;    /* of the backing store */

    /* These come from the pool that the tier serves, and never from a file. */
    double total_bandwidth; /* of an array, where one request gets less than that */
    uint64_t in_use_bytes;  /* of a cache that was found; part of owned_bytes */
    uint64_t record_bytes;  /* the mean size of a zpool's records, after compression */
    bool stays;             /* no plan takes that cache away */
    bool barred;            /* no plan buys any */
    bool mirrored;          /* what is bought is bought twice */
    bool replaced;          /* a larger one is bought whole */
};

/* Sizes for the cache tiers, in configuration order. A block size of 0 stands for the best. */
struct sizing {
    uint64_t size_bytes[MAX_CACHES];
    uint32_t block_size[MAX_CACHES];
    /* With several pools: each one's part of an SSD tier. If they do not add up, the best are
     * found. */
    uint64_t pool_bytes[MAX_POOLS][MAX_CACHES];
    /* While the RAM has this size, ZFS's ARC keeps today's limit. A plan otherwise sets that. */
    uint64_t today_ram_bytes;
};

#define MAX_POOL_SECTIONS 16

/* What a [pool] section, or TIER@POOL=SIZE, says of one pool. Zero leaves a thing to the tiers. */
struct pool_section {
    char name[256]; /* its mount point, volume, device or number */
    bool is_asked;  /* it is named on the command line, so it must be there */
    struct tier backing;
    char cache_device[DEVICE_NAME_SIZE], mirror_device[DEVICE_NAME_SIZE];
    enum write_policy write_policy;
    uint64_t owned_cache_bytes;        /* of the first tier that is not the RAM */
    unsigned owned_tiers, sized_tiers; /* a bit for each that is set below */
    uint64_t owned_bytes[MAX_CACHES], size_bytes[MAX_CACHES];
};

enum goal {
    GOAL_BUDGET,    /* the least time for the budget */
    GOAL_LATENCY,   /* the least cost for a mean read time of `target` seconds */
    GOAL_HIT_RATIO, /* the least cost to keep the share `target` of reads off the backing store */
    GOAL_VALUE,     /* the least time^target x cost */
    GOAL_SIZES,     /* what `sizing` would give */
    GOAL_SHRINK,    /* the least RAM that is at most the share `target` slower than today */
};

struct config {
    size_t tier_count; /* at least 2; the last is the backing store */
    struct tier tiers[MAX_TIERS];
    bool built_in;                /* the tiers and their prices are assumptions */
    char currency[CURRENCY_SIZE]; /* as written on the prices; may be empty */
    double units;                 /* machines that share the start-up costs; at least 1 */

    size_t pool_count;
    struct pool_section pools[MAX_POOL_SECTIONS];

    enum goal goal;
    double target;
    struct sizing sizing; /* may hold SIZE_AS_TODAY */
    bool has_budget;
    double budget;
    bool add_to_today;      /* the RAM that the profile saw is already owned */
    bool ideal_lru;         /* every cache is taken for that, whatever was heard of the real ones */
    enum said writes_timed; /* for a pool, whose cache may have a write policy that nobody gave */
    struct read_rate rate;
    struct horizon horizon;
    uint64_t stored_bytes;      /* overrides the profile's figure, unless it is 0 */
    uint64_t host_memory_bytes; /* prices the default budget of a profile that saw no RAM */

    struct setting *run_settings; /* the [run] section, which this module does not interpret */
    size_t run_setting_count;
};

/* The built-in RAM, SSD and disk. They also apply to a file that has no [tier] section. */
void config_default(struct config *config);
/* These overwrite `config` without freeing it, and leave nothing to free when they fail. */
int config_read(struct config *config, const char *path, struct error *err);
/* `text` is UTF-8. `name` stands for the file in messages. */
int config_parse(struct config *config, const char *name, const char *text, size_t length,
                 struct error *err);
void config_free(struct config *config);

/* The index of the tier with this name, in any letter case, or -1. */
int config_find_tier(const struct config *config, const char *name);
/* The section with this name, which is added if there is none. */
struct pool_section *config_pool(struct config *config, const char *name, struct error *err);
/* Adopts the sign on an amount of money, if it has one. Fails if it differs from an earlier one. */
int config_use_currency(struct config *config, const char *currency, struct error *err);

/* Checks a cache tier's sizes against its limits and its kind. The message does not name it. */
int tier_check(const struct tier *tier, struct error *err);
