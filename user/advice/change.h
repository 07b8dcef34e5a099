/* How a workload differs between two profiles. */
#pragma once

#include "advice/advice.h"

#define MAX_CAPACITIES 48
#define NOTABLE_CHANGE 0.01 /* in a miss ratio */

struct ratio_change {
    double capacity_bytes;
    double miss_ratio[2]; /* before and after */
    double error;         /* half the 95% sampling interval of their difference */
};

/* How a pool's reads fare. The shares are of the pages that programs read. */
struct outcome {
    double cache_hit_ratio; /* of what RAM passes on; NAN with no cache */
    double disk_share;      /* what the disks deliver, with the cache's copying */
    double seconds;         /* a page read waits for the SSD and the disks; NAN if unknown */
};

/* A pool whose RAM or SSD cache changed between the two profiles. */
struct upgrade {
    const char *pool;                    /* its name */
    uint64_t ram_bytes[2], ssd_bytes[2]; /* of page cache and of SSD cache, before and after */
    bool ram_changed;
    struct outcome before, promised, came;
};

struct change {
    uint64_t block_size;
    struct workload_summary workloads[2];
    size_t row_count;
    struct ratio_change rows[MAX_CAPACITIES]; /* at the powers of two that both resolve */
    struct ratio_change largest;              /* beyond its error, over every bin's edge */
    bool changed; /* `largest` is its error plus NOTABLE_CHANGE or more */

    /* Set by compare_advice(), if both profiles hold enough for advice. */
    const struct advice *advice[2];
    struct plan kept; /* the earlier advice under the later workload */
    size_t upgrade_count;
    struct upgrade upgrades[MAX_POOLS];
};

/* Both profiles must have the block size, and references of these classes. */
void compare_curves(struct change *change, const struct profile profiles[2], uint64_t block_size,
                    unsigned classes);
/* Both are for the same tiers and budget, and must outlive the change. */
void compare_advice(struct change *change, const struct advice advice[2]);
/* Sets the upgrades. compare_advice() calls it. */
void compare_upgrades(struct change *change);
/* The earlier profile's number for a pool of the later one, or -1. */
int earlier_pool(const struct change *change, size_t later);
