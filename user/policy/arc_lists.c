#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/units.h"
#include "policy/arc_state.h"
#include "stream/sampling.h"

/* A second use counts only after this long. */
#define PROMOTION_MILLISECONDS 62
/* ZFS evicts once it is 16 MiB over its size, so on average it is half of that over. */
#define OVERFLOW_BYTES (8.0 * MIB)
/* The dbuf cache: this share of the ARC holds copies of the latest records, and pins them. */
#define DBUF_SHARE (1.0 / 32)
#define MOST_STEP (1.0 / 16) /* of the MRU's share, for one ghost hit */

_Static_assert(sizeof(struct arc_record) + SLOT_BYTES == ARC_SLOT_BYTES, "as the header says");

static void link_newest(struct arc *arc, uint32_t slot, enum arc_list_id id)
{
    struct arc_record *record = &arc->records[slot];
    struct arc_list *list = &arc->lists[id];

    record->list = (uint8_t)id;
    record->newer = NO_SLOT;
    record->older = list->newest;
    *(list->count++ ? &arc->records[list->newest].newer : &list->oldest) = slot;
    list->newest = slot;
    list->bytes += record->bytes;
    list->pages += record->pages;
}

static void unlink_record(struct arc *arc, uint32_t slot)
{
    const struct arc_record *record = &arc->records[slot];
    struct arc_list *list = &arc->lists[record->list];

    *(record->newer == NO_SLOT ? &list->newest : &arc->records[record->newer].older) =
        record->older;
    *(record->older == NO_SLOT ? &list->oldest : &arc->records[record->older].newer) =
        record->newer;
    list->count--;
    list->bytes -= record->bytes;
    list->pages -= record->pages;
}

static void move(struct arc *arc, uint32_t slot, enum arc_list_id id)
{
    unlink_record(arc, slot);
    link_newest(arc, slot, id);
}

uint32_t arc_add(struct arc *arc, uint64_t address, struct arc_record record)
{
    uint32_t slot = arc->lists[LIST_FREE].newest;

    unlink_record(arc, slot);
    arc->records[slot] = record;
    link_newest(arc, slot, record.list);
    slots_fill(&arc->index, slot, address);
    return slot;
}

void arc_remove(struct arc *arc, uint32_t slot)
{
    slots_empty(&arc->index, slot);
    move(arc, slot, LIST_FREE);
}

static void add_free_slots(struct arc *arc, uint32_t from)
{
    arc->records = xreallocarray(arc->records, arc->plan.slots, sizeof(*arc->records));
    for (uint32_t slot = arc->plan.slots; slot-- > from;) {
        arc->records[slot] = (struct arc_record){0};
        link_newest(arc, slot, LIST_FREE);
    }
}

struct arc *arc_new(const struct arc_plan *plan, const struct arc_settings *settings)
{
    struct arc *arc = xcalloc(1, sizeof(*arc));

    *arc = (struct arc){.plan = *plan, .settings = settings, .mru_share = 0.5};
    for (size_t id = 0; id < LIST_COUNT; id++)
        arc->lists[id].newest = arc->lists[id].oldest = NO_SLOT;
    slots_init(&arc->index, plan->slots);
    add_free_slots(arc, 0);
    return arc;
}

void arc_free(struct arc *arc)
{
    if (!arc)
        return;
    slots_free(&arc->index);
    free(arc->records);
    free(arc);
}

const struct arc_plan *arc_plan_of(const struct arc *arc)
{
    return &arc->plan;
}

uint64_t arc_fixed_bytes(void)
{
    return sizeof(struct arc);
}

bool arc_is_full(const struct arc *arc)
{
    return !arc->lists[LIST_FREE].count;
}

void arc_double_slots(struct arc *arc)
{
    struct slots old = arc->index;

    arc->plan.slots *= 2;
    slots_init(&arc->index, arc->plan.slots);
    for (uint32_t slot = 0; slot < old.count; slot++)
        if (arc->records[slot].list != LIST_FREE)
            slots_fill(&arc->index, slot, old.keys[slot]);
    add_free_slots(arc, old.count);
    slots_free(&old);
}

void arc_thin(struct arc *arc, const struct arc_sampler *sampler)
{
    arc->plan.shift++;
    for (uint32_t slot = 0; slot < arc->plan.slots; slot++)
        if (arc->records[slot].list != LIST_FREE &&
            arc_sample_depth(sampler, arc->index.keys[slot], arc->records[slot].bits) <
                arc->plan.shift)
            arc_remove(arc, slot);
}

bool arc_make_room(struct arc *arc, const struct arc_sampler *sampler)
{
    while (arc_is_full(arc) && arc->plan.shift < SAMPLE_MAX_SHIFT)
        arc_thin(arc, sampler);
    return !arc_is_full(arc);
}

uint64_t arc_size_bytes(const struct arc *arc)
{
    return arc->plan.arc_bytes ? arc->plan.arc_bytes : arc->settings->values[ARC_SIZE_BYTES];
}

uint64_t arc_header_bytes(const struct arc *arc)
{
    return (uint64_t)arc->lists[LIST_L2_ONLY].count * L2ARC_HEADER_BYTES << arc->plan.shift;
}

/* The room for the sample's records. Metadata keeps today's room, or its share of a smaller ARC. */
static double room_bytes(const struct arc *arc)
{
    const uint64_t *values = arc->settings->values;
    double size = (double)arc_size_bytes(arc), today = (double)values[ARC_SIZE_BYTES];
    double taken = (double)values[ARC_OVERHEAD_BYTES] * (size < today ? size / today : 1);

    if (arc->plan.charges_headers)
        taken += (double)arc_header_bytes(arc);
    return (size * (1 - DBUF_SHARE) + OVERFLOW_BYTES - taken) /
           (double)(UINT64_C(1) << arc->plan.shift);
}

/* A ghost counts at its size before compression, and the records that it is set against, after. */
static void trim_ghosts(struct arc *arc, enum arc_list_id ghosts, enum arc_list_id other)
{
    const struct arc_list *list = &arc->lists[ghosts];

    while (list->pages * PAGE_BYTES > arc->lists[other].bytes / 2) {
        if (l2_holds(arc, &arc->records[list->oldest]))
            move(arc, list->oldest, LIST_L2_ONLY);
        else
            arc_remove(arc, list->oldest);
    }
}

/* The record in `spared` is in use. */
static void evict(struct arc *arc, uint32_t spared)
{
    const struct arc_list *mru = &arc->lists[LIST_MRU], *mfu = &arc->lists[LIST_MFU];
    double room = room_bytes(arc), target = room * fmax(arc->mru_share, DBUF_SHARE);

    while ((double)(mru->bytes + mfu->bytes) > room) {
        bool from_mru = mru->count && mru->oldest != spared;
        bool from_mfu = mfu->count && mfu->oldest != spared;

        if (from_mru && (!from_mfu || (double)mru->bytes > target))
            move(arc, mru->oldest, LIST_MRU_GHOST);
        else if (from_mfu)
            move(arc, mfu->oldest, LIST_MFU_GHOST);
        else
            break;
    }
    trim_ghosts(arc, LIST_MRU_GHOST, LIST_MFU);
    trim_ghosts(arc, LIST_MFU_GHOST, LIST_MRU);
}

/* A ghost hit gives its list more room, but ever less once that has four fifths. */
static void adapt(struct arc *arc, const struct arc_record *ghost)
{
    bool for_mru = ghost->list == LIST_MRU_GHOST;
    double limits = (double)(arc->lists[LIST_MRU].bytes + arc->lists[LIST_MFU].bytes) / 2;
    double share = for_mru ? arc->mru_share : 1 - arc->mru_share;
    double step = fmin(ghost->bytes / fmax(limits, 1), MOST_STEP);

    if (share >= 4 * (1 - share))
        step *= 2 * (1 - share) / share;
    arc->mru_share += for_mru ? step : -step;
}

static void count_bytes(struct arc *arc, unsigned pool, enum record_origin origin, uint64_t bytes)
{
    if (origin != ORIGIN_WRITE)
        arc->tallies[pool][origin == ORIGIN_L2 ? ARC_L2_BYTES : ARC_DISK_BYTES] +=
            bytes << arc->plan.shift;
}

/* A record that turns out to be larger than was known came in whole all the same. */
static void grow(struct arc *arc, uint32_t slot, const struct record_use *use)
{
    struct arc_record *record = &arc->records[slot];
    struct arc_list *list = &arc->lists[record->list];

    if (use->pages <= record->pages || use->bytes < record->bytes)
        return;
    if (record->list <= LIST_MFU && use->needs_content)
        count_bytes(arc, use->pool, record->origin, use->bytes - record->bytes);
    list->bytes += use->bytes - record->bytes;
    list->pages += use->pages - record->pages;
    record->bytes = use->bytes;
    record->pages = (uint16_t)use->pages;
}

static void fetch(struct arc *arc, uint32_t slot, const struct record_use *use)
{
    struct arc_record *record = &arc->records[slot];

    record->origin = l2_holds(arc, record) ? ORIGIN_L2 : ORIGIN_DISK;
    record->entered = use->milliseconds;
    arc->tallies[use->pool][ARC_MISSES] += UINT64_C(1) << arc->plan.shift;
    count_bytes(arc, use->pool, record->origin, record->bytes);
    if (record->origin == ORIGIN_DISK && !use->sequential)
        arc->tallies[use->pool][ARC_DISK_SEEKS] += UINT64_C(1) << arc->plan.shift;
}

static void read_record(struct arc *arc, uint32_t slot, const struct record_use *use)
{
    const struct arc_record *record = &arc->records[slot];

    if (record->list == LIST_L2_ONLY) {
        move(arc, slot, LIST_MRU);
    } else if (record->list > LIST_MFU) {
        adapt(arc, record);
        move(arc, slot, LIST_MFU);
    } else if (record->list == LIST_MFU ||
               record_is_older(record, use->milliseconds, PROMOTION_MILLISECONDS)) {
        move(arc, slot, LIST_MFU);
    }
}

/* ZFS never overwrites. The new record has no history, and no copy in the L2ARC. */
static void write_record(struct arc *arc, uint32_t slot, const struct record_use *use)
{
    struct arc_record *record = &arc->records[slot];

    if (record->list != LIST_MRU || record->origin != ORIGIN_WRITE ||
        record_is_older(record, use->milliseconds, 0))
        record->entered = use->milliseconds;
    record->origin = ORIGIN_WRITE;
    record->fed_until = 0;
    move(arc, slot, LIST_MRU);
}

void arc_use(struct arc *arc, const struct record_use *use, unsigned bits)
{
    uint32_t slot = slots_find(&arc->index, use->address);
    bool known = slot != NO_SLOT;

    arc->quiet_passes = 0;
    if (!known)
        slot = arc_add(
            arc, use->address,
            (struct arc_record){.bits = (uint8_t)bits, .pool = use->pool, .list = LIST_L2_ONLY});
    grow(arc, slot, use);
    if (use->needs_content && arc->records[slot].list > LIST_MFU)
        fetch(arc, slot, use);
    if (use->bypasses) {
        if (use->write || !known)
            arc_remove(arc, slot);
        return;
    }
    if (use->needs_content)
        read_record(arc, slot, use);
    if (use->write)
        write_record(arc, slot, use);
    evict(arc, slot);
}

void arc_discard(struct arc *arc, struct record_range range)
{
    bool is_long = range.count > arc->plan.slots;

    for (uint32_t slot = 0; is_long && slot < arc->plan.slots; slot++)
        if (arc->records[slot].list != LIST_FREE &&
            (arc->index.keys[slot] - range.address) >> range.bits < range.count)
            arc_remove(arc, slot);
    for (uint64_t i = 0; !is_long && i < range.count; i++) {
        uint32_t slot = slots_find(&arc->index, range.address + (i << range.bits));

        if (slot != NO_SLOT)
            arc_remove(arc, slot);
    }
}

void arc_forget_pool(struct arc *arc, unsigned pool)
{
    for (uint32_t slot = 0; slot < arc->plan.slots; slot++)
        if (arc->records[slot].list != LIST_FREE && arc->records[slot].pool == pool)
            arc_remove(arc, slot);
    arc->rings[pool] = (struct l2_ring){0};
    memset(arc->tallies[pool], 0, sizeof(arc->tallies[pool]));
}

const uint64_t *arc_tally(const struct arc *arc, unsigned pool)
{
    return arc->tallies[pool];
}
