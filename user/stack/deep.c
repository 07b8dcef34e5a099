#include "stack/deep.h"

/* Times per block of capacity. Renumbering visits every block, so it should be rare. */
#define TIMES_PER_BLOCK 8

void deep_init(struct deep_stack *deep, struct sample sample)
{
    *deep = (struct deep_stack){.sample = sample, .epoch_count = 1};
    deep->epochs[0].shift = sample.shift;
}

void deep_free(struct deep_stack *deep)
{
    table_free(&deep->table);
    timeline_free(&deep->timeline);
    gaps_free(&deep->gaps);
}

static uint32_t range_for(const struct deep_stack *deep, uint64_t capacity)
{
    uint64_t range = capacity * TIMES_PER_BLOCK + 2 * (uint64_t)deep->gaps.count;

    return range < TIMELINE_MAX_RANGE ? (uint32_t)range : TIMELINE_MAX_RANGE;
}

static uint64_t bytes_of(uint64_t capacity, uint32_t range)
{
    return capacity ? table_bytes(capacity) + timeline_bytes(range) + gaps_bytes(range) : 0;
}

uint64_t deep_bytes(const struct deep_stack *deep)
{
    return bytes_of(deep->capacity, deep->timeline.range);
}

uint64_t deep_bytes_for(const struct deep_stack *deep, uint64_t capacity)
{
    return bytes_of(capacity, range_for(deep, capacity));
}

uint64_t deep_footprint(const struct deep_stack *deep)
{
    uint64_t blocks = (uint64_t)__builtin_popcountll(deep->held) << deep->sample.shift;

    for (unsigned i = 0; i < deep->epoch_count; i++)
        blocks += deep->epochs[i].blocks << deep->epochs[i].shift;
    return blocks;
}

bool deep_has_room(const struct deep_stack *deep, uint64_t messages)
{
    uint64_t blocks = deep->table.entries + messages;

    return blocks <= deep->capacity &&
           blocks + deep->gaps.count <= (uint64_t)deep->timeline.range / 4 * 3;
}

/* Returns how many times are in use. The timeline is then out of date, and must be reset. */
#ifdef __x86_64__
__attribute__((target_clones("popcnt", "default")))
#endif
static uint32_t
renumber(struct deep_stack *deep)
{
    const struct timeline timeline = deep->timeline;

    if (!timeline.now)
        return 0;

    uint32_t occupied = timeline_occupied_from(&timeline, 0);

    for (uint32_t index = 0; index < deep->table.bucket_count; index++) {
        uint32_t *times = deep->table.buckets[index].times;
        unsigned used = deep->table.buckets[index].used;

        /* Unused slots are renumbered too, because that is faster than testing each. */
        for (unsigned slot = 0; slot < BUCKET_SLOTS; slot++) {
            uint32_t time = times[slot] & -(used >> slot & 1);

            times[slot] = occupied - timeline_occupied_from(&timeline, time);
        }
    }
    for (uint32_t time = 0; gaps_next(&deep->gaps, &time); time++) {
        gaps_remove(&deep->gaps, time);
        gaps_add(&deep->gaps, occupied - timeline_occupied_from(&timeline, time));
    }
    for (unsigned i = 0; i < deep->epoch_count; i++)
        deep->epochs[i].start = occupied - timeline_occupied_from(&timeline, deep->epochs[i].start);
    return occupied;
}

void deep_renumber(struct deep_stack *deep)
{
    timeline_reset(&deep->timeline, deep->timeline.range, renumber(deep));
}

bool deep_resize(struct deep_stack *deep, uint64_t capacity)
{
    uint32_t range = range_for(deep, capacity);

    deep->capacity = capacity;
    return timeline_reset(&deep->timeline, range, renumber(deep)) &&
           gaps_resize(&deep->gaps, range) && table_resize(&deep->table, capacity);
}

void deep_release(struct deep_stack *deep, const struct release_order *order)
{
    for (unsigned i = 0; i < order->count; i++) {
        unsigned slot = order->slots[i];
        uint32_t *time =
            deep->held >> slot & 1 ? table_find(&deep->table, deep->held_blocks[slot]) : NULL;

        if (time) {
            *time = deep->timeline.now++;
            deep->epochs[deep->epoch_count - 1].blocks++;
        }
    }
    deep->held = 0;
}

bool deep_copy(struct deep_stack *to, struct deep_stack *from)
{
    deep_renumber(from);
    deep_init(to, from->sample);
    to->capacity = from->capacity;
    to->epoch_count = from->epoch_count;
    memcpy(to->epochs, from->epochs, sizeof(to->epochs));
    if (!table_resize(&to->table, from->capacity) || !gaps_resize(&to->gaps, from->gaps.range) ||
        !timeline_reset(&to->timeline, from->timeline.range, from->timeline.now))
        return false;
    memcpy(to->table.buckets, from->table.buckets, to->table.bucket_count * sizeof(struct bucket));
    to->table.entries = from->table.entries;
    for (uint32_t time = 0; gaps_next(&from->gaps, &time); time++)
        gaps_add(&to->gaps, time);
    return true;
}

typedef bool block_test(const struct deep_stack *deep, uint64_t block, const uint64_t range[2]);

static void remove_block(struct deep_stack *deep, const uint32_t *time, bool leave_gap)
{
    struct epoch *epoch = deep_epoch_of(deep, *time);

    epoch->blocks--;
    if (leave_gap) {
        epoch->gaps++;
        gaps_add(&deep->gaps, *time);
    } else {
        timeline_vacate(&deep->timeline, *time, deep->timeline.wide_rows);
    }
    table_remove(&deep->table, time);
}

static void remove_blocks(struct deep_stack *deep, block_test *test, const uint64_t range[2],
                          bool leave_gaps)
{
    for (uint32_t index = 0; index < deep->table.bucket_count; index++) {
        struct bucket *bucket = &deep->table.buckets[index];

        for (unsigned slot = bucket_length(bucket); slot-- > 0;)
            if (test(deep, bucket->blocks[slot], range))
                remove_block(deep, &bucket->times[slot], leave_gaps);
    }
}

static bool is_unsampled(const struct deep_stack *deep, uint64_t block, const uint64_t range[2])
{
    (void)range;
    return !sample_has(&deep->sample, block);
}

/* The range is a first page address and a length. */
static bool starts_in(const struct deep_stack *deep, uint64_t block, const uint64_t range[2])
{
    return (block << deep->sample.block_bits) - range[0] < range[1];
}

/* Gaps have no identity to hash, so keep one whenever they add up to a block of the new weight. */
static void thin_gaps(struct deep_stack *deep)
{
    uint64_t weight = UINT64_C(1) << deep->sample.shift, owed = weight / 2;

    for (uint32_t time = 0; gaps_next(&deep->gaps, &time); time++) {
        struct epoch *epoch = deep_epoch_of(deep, time);

        if (epoch->shift >= deep->sample.shift)
            continue;
        owed += UINT64_C(1) << epoch->shift;
        if (owed >= weight) {
            owed -= weight;
            continue;
        }
        epoch->gaps--;
        gaps_remove(&deep->gaps, time);
        timeline_vacate(&deep->timeline, time, deep->timeline.wide_rows);
    }
}

void deep_set_shift(struct deep_stack *deep, unsigned shift)
{
    struct epoch *last = &deep->epochs[deep->epoch_count - 1];

    deep->sample.shift = shift;
    if (shift < last->shift)
        deep->epochs[deep->epoch_count++] =
            (struct epoch){.start = deep->timeline.now, .shift = shift};
    if (shift <= last->shift)
        return;
    remove_blocks(deep, is_unsampled, NULL, false);
    thin_gaps(deep);
    for (; last > deep->epochs && last[-1].shift <= shift; last--, deep->epoch_count--) {
        last[-1].blocks += last->blocks;
        last[-1].gaps += last->gaps;
    }
    last->shift = shift;
}

void deep_discard(struct deep_stack *deep, uint64_t address, uint64_t from, uint64_t end)
{
    const struct sample *sample = &deep->sample;
    unsigned run_bits = sample->shift < SAMPLE_STRATUM_BITS ? sample->shift : SAMPLE_STRATUM_BITS;

    if ((end - from) >> (sample->block_bits + run_bits) > deep->capacity) {
        remove_blocks(deep, starts_in, (uint64_t[]){address + from, end - from}, true);
        return;
    }
    while ((from = sample_next_page(sample, address, from, end)) < end) {
        const uint32_t *time = table_find(&deep->table, (address + from) >> sample->block_bits);

        if (time)
            remove_block(deep, time, true);
        from = sample_block_end(sample, address, from);
    }
}
