/*
 * Findings: what a report should say beside the plan. A finding is a code, a severity, and the
 * numbers and names that go with it. It holds no English; output/wording.c words every code.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The comments list each code's numbers, then its names. A share runs from 0 to 1. */
enum finding_code {
    /* How much was seen. */
    FINDING_TOO_LITTLE, /* reads, reads needed */
    FINDING_FEW_READS,
    FINDING_FIRST_TOUCHES, /* share of reads */
    FINDING_NO_FORECAST,   /* seconds watched */
    FINDING_NO_FORECAST_UNTIMED,
    FINDING_STORED_EXCEEDED, /* bytes touched, bytes stored, bytes assumed */
    FINDING_WIDE_RANGE,      /* share of the saving */
    FINDING_NOTHING_OWNED,   /* ; tier */
    FINDING_NO_RATE,
    FINDING_BLURRED,    /* ; the options that limit the sample */
    FINDING_UNRESOLVED, /* bytes; tier, those options */

    /* What the figures rest on. */
    FINDING_LIGHT,
    FINDING_TRY_LIGHT,     /* share of a core, the budget */
    FINDING_BELOW_TODAY,   /* bytes of page cache */
    FINDING_HEARD_BRIEFLY, /* share of the time */
    FINDING_MINIATURES_PAUSED,
    FINDING_OTHER_BLOCKS, /* the miniatures' block bytes, the plan's; tier */

    /* The self-check disagrees, and this is the likely cause. */
    FINDING_WASTED_READAHEAD,
    FINDING_UNWATCHED_READS,
    FINDING_KEPT_THROUGH_SCANS,
    FINDING_LESS_THAN_FIRST_TOUCHES,

    /* The tiers and the plan. */
    FINDING_SATURATED,       /* utilisation, reads a second; tier */
    FINDING_SATURATED_ALONE, /* the same, for a tier with no parallelism given */
    FINDING_NO_BANDWIDTH,    /* share of reads; tier */
    FINDING_PAGE_UNMEASURED, /* page bytes, measured block bytes; tier */
    FINDING_TIER_ORDER,      /* ; tier, the tier above */
    FINDING_BLOCKS_GROWN,    /* most blocks, block bytes, measured block bytes; kind, tier */
    FINDING_AT_SIZE_LIMIT,   /* bytes; tier */
    FINDING_OVER_SIZE_LIMIT, /* bytes, limit; tier */
    FINDING_AT_BLOCK_LIMIT,  /* most blocks; tier, kind */
    FINDING_DIRECT_READS,    /* share of reads */
    FINDING_PROGRAM_RAM,     /* bytes; tier */
    FINDING_NOT_NESTED,      /* ; tier, the tier above */
    FINDING_COSTLY_COPYING,  /* bytes, block bytes, share of the disks' bytes; tier, kind */
    FINDING_WEARS_OUT,       /* bytes a day, rated bytes a day; tier */
    FINDING_MAY_WEAR_OUT,    /* the same, for a rating that is assumed */

    FINDING_METADATA_OVERFILLS, /* bytes of metadata, bytes of RAM for it */

    /* Pools, and the caches that they have. */
    FINDING_POOLS_AS_ONE,
    FINDING_POOLS_MIXED, /* mounts, share of the time, the most pools */
    FINDING_ALL_MIXED,
    FINDING_NO_SUCH_POOL,    /* ; its name */
    FINDING_CACHE_DISAGREES, /* predicted share, observed share; kind */
    FINDING_CACHE_SKIPS_STREAMS,
    FINDING_CACHE_OFF, /* ; kind */

    /* What was taken on trust. */
    FINDING_ASSUMED_PRICES,     /* two prices of a GiB; their tiers */
    FINDING_ASSUMED_PRICE_SIZE, /* bytes; tier, the size as written */
    FINDING_ASSUMED_STORED,     /* bytes */
    FINDING_ASSUMED_LATENCY,    /* seconds; tier */
    FINDING_ASSUMED_BANDWIDTH,  /* bytes a second; tier */
    FINDING_ASSUMED_DEVICE,     /* seconds, bytes a second; tier */

    /* What the references leave out. */
    FINDING_LOST_EVENTS, /* events */
    FINDING_BLOCK_LAYER,
    FINDING_PARTLY_BLOCK_LAYER, /* share of reads */
    FINDING_MMAP_FAULTS,        /* share of references */
    FINDING_REWRITES_UNSEEN,
    FINDING_UNMOUNTED,
    FINDING_ZFS_UNSEEN,
    FINDING_DIRECT_UNSEEN,
    FINDING_MMAP_UNSEEN,
    FINDING_WRITES_UNSEEN,
    FINDING_SUBVOLUMES_MIXED,
    FINDING_DEVICE_UNSEEN,
    FINDING_NEVER_IDLE,
    FINDING_METADATA,          /* share of the bytes read */
    FINDING_METADATA_HEARD,    /* the same, and its share of the disks' time */
    FINDING_UNEXPLAINED_READS, /* bytes */
    FINDING_CGROUP_LIMIT,      /* bytes */
    FINDING_TMPFS,             /* bytes */

    /* ZFS. */
    FINDING_ARC_MISSED_MORE,
    FINDING_ARC_MISSED_LESS,
    FINDING_ARC_METADATA,    /* share of the misses */
    FINDING_ARC_UNDER_LEAST, /* bytes, bytes */
    FINDING_SPECIAL_VDEV,    /* share; zpool */
    FINDING_ARC_UNSIZED,
    FINDING_ARC_LEFT_OUT,
    FINDING_OLD_ARC,
    FINDING_ZFS_NOT_WATCHED,
    FINDING_ZVOLS_UNSEEN,      /* bytes read */
    FINDING_ZPOOL_OTHER_READS, /* bytes; zpool */
    FINDING_DATA_NOT_CACHED,   /* ; property, zpool */
    FINDING_L2ARC_HEADERS,     /* bytes, the ARC's bytes */

    /* Fleets. */
    FINDING_FLEET_TOO_LITTLE,    /* servers */
    FINDING_FLEET_SATURATED,     /* servers */
    FINDING_FLEET_REPEATED_HOST, /* ; host */
    FINDING_FLEET_ZFS_UNSIZED,   /* servers */
    FINDING_FLEET_NO_DURATION,
    FINDING_FLEET_NOTHING_OWNED,     /* servers */
    FINDING_FLEET_ASSUMED_LATENCY,   /* seconds, servers */
    FINDING_FLEET_ASSUMED_BANDWIDTH, /* bytes a second, servers */
    FINDING_FLEET_NO_FORECAST,       /* servers */
    FINDING_FLEET_UNDECIDED,         /* servers */
    FINDING_FLEET_ASSUMED_STORED,    /* servers */
    FINDING_FLEET_FROM_SCRATCH,
    FINDING_FLEET_LIGHT, /* servers */

    FINDING_CODE_COUNT,
};

/* From the most serious down. */
enum severity {
    SEVERITY_NO_ADVICE,  /* the reason why there is no advice */
    SEVERITY_WARNING,    /* it casts doubt on the advice */
    SEVERITY_ASSUMPTION, /* something was taken on trust */
    SEVERITY_NOTE,
};

struct finding {
    enum finding_code code;
    enum severity severity;
    double numbers[4];
    const char *names[2]; /* these must outlive the finding */
    const char *pool;     /* likewise; NULL unless it is about one of several pools */
    unsigned more_pools;  /* of which the same was found */
};

#define MAX_FINDINGS 64

/* A zeroed struct is empty. */
struct findings {
    size_t count;
    struct finding list[MAX_FINDINGS]; /* by severity, then in the order of adding */
};

/* If the list is full, the least serious finding is left out. */
void findings_add(struct findings *findings, struct finding finding);

/* Adds the findings about one of several pools. One that an earlier pool has too is only counted.
 */
void findings_add_pool(struct findings *findings, const struct findings *of_pool, const char *pool);

/* As in FIND(findings, WARNING, METADATA, .numbers = {share}). */
#define FIND(findings, how_serious, ...)                                                           \
    findings_add(findings, (struct finding){.severity = SEVERITY_##how_serious,                    \
                                            .code = FINDING_##__VA_ARGS__})

static inline bool finding_is_warning(const struct finding *finding)
{
    return finding->severity <= SEVERITY_WARNING;
}
