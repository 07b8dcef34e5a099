/*
 * A staging hierarchy of fixed capacities, with one controller to a tier. It shares no code with
 * the stack engine, so that each is a check on the other. Memory grows with the blocks held.
 */
#pragma once

#include "policy/block_numbers.h"
#include "policy/staging.h"

/* No tier may come to hold more blocks than this. */
#define HIERARCHY_MAX_RESIDENT (UINT32_C(1) << 27)

enum management {
    /*
     * Gecsei's controllers: a tier replaces its least recently freed block. If all its blocks are
     * bound, which his condition rules out, it replaces the one that it last staged from longest
     * ago, and the children stay above.
     */
    MANAGE_LEAST_RECENTLY_FREED,
    /* As Linux stacks its caches: each tier runs LRU on the misses of the tier above. */
    MANAGE_INDEPENDENT,
};

struct tier_counts {
    uint64_t hits;         /* references served from this tier */
    uint64_t read_hits;    /* the reads among them */
    uint64_t staged;       /* blocks brought in from below */
    uint64_t released;     /* blocks replaced */
    uint64_t written_back; /* the dirty ones among them */
    uint64_t forced;       /* the bound ones among them */
};

struct hierarchy;

struct hierarchy *hierarchy_new(const struct staging_tiers *tiers, enum management management);
void hierarchy_free(struct hierarchy *hierarchy);

/* One reference to a page. Fails only at HIERARCHY_MAX_RESIDENT. */
int hierarchy_reference(struct hierarchy *hierarchy, struct block_name page, bool write,
                        struct error *err);

/* One entry to a tier, and one more for the backing store, which has only hits. */
const struct tier_counts *hierarchy_counts(const struct hierarchy *hierarchy);
