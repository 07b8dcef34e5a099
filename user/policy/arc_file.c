/* An ARC in the agent's state. docs/internals/formats.md has the layout. */
#include <math.h>

#include "base/alloc.h"
#include "policy/arc_state.h"
#include "stream/sampling.h"

#define WHOLE_SHARE 0x1p32
#define MOST_BYTES (UINT64_C(1) << 60)

struct saved_arc {
    uint64_t arc_bytes, l2_bytes, shift, mru_share, record_count;
    struct {
        uint64_t hand, cleared, tally[ARC_TALLY_COUNT];
    } pools[MAX_POOLS];
};

struct saved_record {
    uint64_t address, fed_until;
    uint64_t size;  /* bytes << 32 | pages */
    uint64_t state; /* entered << 32 | bits << 24 | pool << 16 | origin << 8 | list */
};

#define WORDS_IN(object) (sizeof(object) / sizeof(uint64_t))

static int save_record(const struct arc *arc, uint32_t slot, const struct engine_stream *out,
                       struct error *err)
{
    const struct arc_record *record = &arc->records[slot];
    struct saved_record saved = {
        arc->index.keys[slot], record->fed_until, (uint64_t)record->bytes << 32 | record->pages,
        (uint64_t)record->entered << 32 | (uint64_t)record->bits << 24 |
            (uint64_t)record->pool << 16 | (uint64_t)record->origin << 8 | record->list};

    return stream_words(out, &saved, WORDS_IN(saved), err);
}

int arc_save(const struct arc *arc, const struct engine_stream *out, struct error *err)
{
    struct saved_arc saved = {.arc_bytes = arc->plan.arc_bytes,
                              .l2_bytes = arc->plan.l2_bytes,
                              .shift = arc->plan.shift,
                              .mru_share = (uint64_t)(arc->mru_share * WHOLE_SHARE),
                              .record_count = arc->plan.slots - arc->lists[LIST_FREE].count};

    for (size_t pool = 0; pool < MAX_POOLS; pool++) {
        saved.pools[pool].hand = arc->rings[pool].hand;
        saved.pools[pool].cleared = arc->rings[pool].cleared;
        for (size_t i = 0; i < ARC_TALLY_COUNT; i++)
            saved.pools[pool].tally[i] = arc->tallies[pool][i];
    }
    if (stream_words(out, &saved, WORDS_IN(saved), err))
        return -1;
    for (size_t id = 0; id < LIST_FREE; id++)
        for (uint32_t slot = arc->lists[id].oldest; slot != NO_SLOT;
             slot = arc->records[slot].newer)
            if (save_record(arc, slot, out, err))
                return -1;
    return 0;
}

/* Passes over a record that makes no sense. */
static void restore(struct arc *arc, const struct saved_record *saved)
{
    struct arc_record record = {.fed_until = saved->fed_until,
                                .bytes = (uint32_t)(saved->size >> 32),
                                .pages = (uint16_t)saved->size,
                                .entered = (uint32_t)(saved->state >> 32),
                                .bits = (uint8_t)(saved->state >> 24),
                                .pool = (uint8_t)(saved->state >> 16),
                                .origin = (uint8_t)(saved->state >> 8),
                                .list = (uint8_t)saved->state};

    if (record.list < LIST_FREE && record.origin <= ORIGIN_WRITE && record.pool < MAX_POOLS &&
        record.bits <= MOST_RECORD_BITS && slots_find(&arc->index, saved->address) == NO_SLOT)
        arc_add(arc, saved->address, record);
}

static struct arc *make(const struct saved_arc *saved, uint32_t slots,
                        const struct arc_settings *settings)
{
    struct arc_plan plan = {saved->arc_bytes, saved->l2_bytes, (unsigned)saved->shift, slots,
                            false};
    struct arc *arc = arc_new(&plan, settings);

    arc->mru_share = fmin((double)saved->mru_share / WHOLE_SHARE, 1);
    for (size_t pool = 0; pool < MAX_POOLS; pool++) {
        arc->rings[pool].hand = saved->pools[pool].hand;
        arc->rings[pool].cleared = saved->pools[pool].cleared;
        for (size_t i = 0; i < ARC_TALLY_COUNT; i++)
            arc->tallies[pool][i] = saved->pools[pool].tally[i];
    }
    return arc;
}

struct arc *arc_load(uint32_t slots, const struct arc_settings *settings,
                     const struct arc_sampler *sampler, const struct engine_stream *in,
                     struct error *err)
{
    struct saved_arc saved = {0};

    if (stream_words(in, &saved, WORDS_IN(saved), err))
        return NULL;
    if (saved.shift > SAMPLE_MAX_SHIFT || saved.arc_bytes > MOST_BYTES ||
        saved.l2_bytes > MOST_BYTES) {
        error_set(err, "a simulated ARC has a size or a sample that makes no sense");
        return NULL;
    }

    struct arc *arc = make(&saved, slots, settings);

    for (struct saved_record record = {0}; saved.record_count; saved.record_count--) {
        if (stream_words(in, &record, WORDS_IN(record), err)) {
            arc_free(arc);
            return NULL;
        }
        if (arc_make_room(arc, sampler) &&
            arc_sample_depth(sampler, record.address, (uint8_t)(record.state >> 24)) >=
                arc->plan.shift)
            restore(arc, &record);
    }
    return arc;
}
