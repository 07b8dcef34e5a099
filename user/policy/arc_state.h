/* The inside of an ARC, for arc_lists.c, l2arc_feed.c and arc_file.c only. */
#pragma once

#include "policy/arc.h"
#include "policy/slots.h"

/* The numbers are stored in the agent's state. */
enum arc_list_id {
    LIST_MRU,
    LIST_MFU,
    LIST_MRU_GHOST,
    LIST_MFU_GHOST,
    LIST_L2_ONLY,
    LIST_FREE,
    LIST_COUNT,
};

/* Where a record's content came from. */
enum record_origin {
    ORIGIN_DISK,
    ORIGIN_L2,
    ORIGIN_WRITE,
};

struct arc_record {
    uint64_t fed_until; /* where its copy ends on its pool's ring; 0 for no copy */
    uint32_t newer, older;
    uint32_t bytes;
    uint32_t entered; /* the milliseconds at which it came into the ARC */
    uint16_t pages;
    uint8_t bits; /* of its dataset's records */
    uint8_t pool;
    uint8_t list;   /* enum arc_list_id */
    uint8_t origin; /* enum record_origin */
};

struct arc_list {
    uint32_t newest, oldest, count;
    uint64_t bytes, pages;
};

/* Places on a cache device count on from one lap to the next. */
struct l2_ring {
    uint64_t hand;
    uint64_t cleared; /* copies that end here or before are gone */
    uint64_t swept;   /* what `cleared` was when their slots were last freed */
    double credit;    /* what passes have not spent, since a sample's records weigh much */
};

struct arc {
    struct arc_plan plan;
    const struct arc_settings *settings;
    struct slots index;
    struct arc_record *records;
    struct arc_list lists[LIST_COUNT];
    double mru_share; /* the target */

    struct l2_ring rings[MAX_POOLS];
    uint64_t passes;
    uint64_t quiet_passes; /* since the last use */
    uint64_t tallies[MAX_POOLS][ARC_TALLY_COUNT];
};

/* Takes a free slot, for a record that becomes the newest of its list. */
uint32_t arc_add(struct arc *arc, uint64_t address, struct arc_record record);
void arc_remove(struct arc *arc, uint32_t slot);
uint64_t arc_size_bytes(const struct arc *arc);

static inline bool l2_holds(const struct arc *arc, const struct arc_record *record)
{
    return record->fed_until > arc->rings[record->pool].cleared;
}

/* Written records stay dirty for half of a transaction group's five seconds, on average. */
static inline bool record_is_older(const struct arc_record *record, uint32_t now, uint32_t age)
{
    return now - record->entered > age + (record->origin == ORIGIN_WRITE ? 2500 : 0);
}
