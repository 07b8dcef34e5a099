/* The L2ARC: a ring on each pool's cache device, which passes over the ARC's lists feed. */
#include <math.h>

#include "policy/arc_state.h"
#include "stream/sampling.h"

#define PASS_MILLISECONDS 1000
#define BUSY_PASS_MILLISECONDS 200 /* after a pass that wrote over half of what it might */
/* A sample's records come in lumps, so a pass looks at this many, and can save up for as many. */
#define LEAST_RECORDS 8
/* After so many passes for each sublist, an idle ARC has nothing left to offer. */
#define QUIET_PASSES 8
#define MOST_IDLE_SECONDS 3600 /* that are fed after a pause */
#define SWEEPS_A_LAP 16

struct feed_pass {
    struct arc *arc;
    uint32_t milliseconds;
    uint64_t most_bytes; /* for each pool */
    uint64_t sublists;
    uint64_t written_bytes[MAX_POOLS];
};

/* ZFS clears the room for a whole pass first, and starts a new lap if that is not left. */
static void clear_ahead(struct l2_ring *ring, uint64_t ring_bytes, uint64_t ahead)
{
    uint64_t left = ring_bytes - ring->hand % ring_bytes;

    if (left < ahead)
        ring->hand += left;
    if (ring->hand + ahead > ring_bytes + ring->cleared)
        ring->cleared = ring->hand + ahead - ring_bytes;
}

static void offer(struct feed_pass *pass, struct arc_record *record)
{
    struct arc *arc = pass->arc;
    struct l2_ring *ring = &arc->rings[record->pool];
    uint64_t bytes = (uint64_t)record->bytes << arc->plan.shift;

    if (ring->credit <= 0 || l2_holds(arc, record) ||
        (record->origin == ORIGIN_WRITE && !record_is_older(record, pass->milliseconds, 0)))
        return;
    ring->credit -= (double)bytes;
    ring->hand += bytes;
    record->fed_until = ring->hand;
    pass->written_bytes[record->pool] += bytes;
    arc->tallies[record->pool][ARC_FED_BYTES] += bytes;
}

/* A record's sublist is a matter of chance, and so is the sublist that a pass looks into. */
static void scan(struct feed_pass *pass, enum arc_list_id id)
{
    struct arc *arc = pass->arc;
    const uint64_t *values = arc->settings->values;
    double reach = (double)values[ARC_FEED_SCAN_BYTES] * (double)pass->sublists / PAGE_BYTES /
                   (double)(UINT64_C(1) << arc->plan.shift);
    uint64_t chosen = sample_mix(2 * arc->passes + id + 1) % pass->sublists, pages = 0;
    bool newest = values[ARC_FEED_NEWEST];
    uint32_t slot = newest ? arc->lists[id].newest : arc->lists[id].oldest;

    for (unsigned seen = 0; slot != NO_SLOT; seen++) {
        struct arc_record *record = &arc->records[slot];

        pages += record->pages;
        if (reach > 0 && (double)pages > reach && seen >= LEAST_RECORDS)
            return;
        if (!l2_holds(arc, record) && sample_mix(arc->index.keys[slot]) % pass->sublists == chosen)
            offer(pass, record);
        slot = newest ? record->older : record->newer;
    }
}

/* Frees the slots of records that the rings no longer hold. */
static void sweep(struct arc *arc)
{
    for (uint32_t slot = arc->lists[LIST_L2_ONLY].oldest, next; slot != NO_SLOT; slot = next) {
        next = arc->records[slot].newer;
        if (!l2_holds(arc, &arc->records[slot]))
            arc_remove(arc, slot);
    }
    for (size_t pool = 0; pool < MAX_POOLS; pool++)
        arc->rings[pool].swept = arc->rings[pool].cleared;
}

/* Returns the milliseconds until the next pass. */
static uint64_t feed(struct arc *arc, uint64_t milliseconds, uint64_t sublists)
{
    const uint64_t *values = arc->settings->values;
    uint64_t quarter = arc->plan.l2_bytes / 4;
    struct feed_pass pass = {
        .arc = arc,
        .milliseconds = (uint32_t)milliseconds,
        .most_bytes = values[ARC_FEED_BYTES] < quarter ? values[ARC_FEED_BYTES] : quarter,
        .sublists = sublists,
    };
    double saved = (double)((uint64_t)LEAST_RECORDS * USUAL_RECORD_BYTES << arc->plan.shift);
    bool busy = false;

    for (struct l2_ring *ring = arc->rings; ring < arc->rings + MAX_POOLS; ring++) {
        clear_ahead(ring, arc->plan.l2_bytes, pass.most_bytes);
        ring->credit = fmin(ring->credit + (double)pass.most_bytes,
                            fmax((double)pass.most_bytes, arc->plan.shift ? saved : 0));
        if (ring->cleared - ring->swept > arc->plan.l2_bytes / SWEEPS_A_LAP)
            sweep(arc);
    }
    scan(&pass, LIST_MFU);
    if (!values[ARC_FEED_MFU_ONLY])
        scan(&pass, LIST_MRU);
    for (size_t pool = 0; pool < MAX_POOLS; pool++)
        busy |= pass.written_bytes[pool] > pass.most_bytes / 2 || arc->rings[pool].credit <= 0;
    arc->passes++;
    arc->quiet_passes = busy ? 0 : arc->quiet_passes + 1;
    return busy ? BUSY_PASS_MILLISECONDS : PASS_MILLISECONDS;
}

static bool may_feed(const struct arc *arc, uint64_t sublists)
{
    return arc->plan.l2_bytes && arc->quiet_passes < QUIET_PASSES * sublists &&
           (!arc->plan.charges_headers ||
            (double)arc_header_bytes(arc) <= L2ARC_HEADER_SHARE * (double)arc_size_bytes(arc));
}

void arc_pass_time(struct arc *arc, uint64_t now, uint64_t passed)
{
    uint64_t sublists = arc->settings->values[ARC_SUBLISTS];

    sublists = sublists ? sublists : 1;
    passed = passed < MOST_IDLE_SECONDS ? passed : MOST_IDLE_SECONDS;
    for (uint64_t at = 1000 * (now - passed); at < 1000 * now && may_feed(arc, sublists);)
        at += feed(arc, at + PASS_MILLISECONDS, sublists);
}
