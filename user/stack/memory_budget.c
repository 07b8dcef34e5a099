#include "stack/memory_budget.h"

#include "base/units.h"

/* Factors, in hundredths, on the blocks that a table must hold. */
#define GROWTH 140        /* the usual step; more would pass 32 bytes a block */
#define LEAST_GROWTH 106  /* a smaller step is not worth a resize */
#define SLACK 120         /* a table larger than this gives memory back when it is short */
#define RECOVERY_ROOM 150 /* so that a rate does not go up and down */

static uint64_t scaled(uint64_t blocks, unsigned hundredths)
{
    return blocks * hundredths / 100;
}

static uint64_t level_overhead(const struct engine *engine)
{
    return sizeof(struct level) + messages_bytes(engine->batch);
}

static uint64_t overhead(const struct engine *engine)
{
    return sizeof(*engine) + messages_bytes(engine->batch) +
           engine->level_count * level_overhead(engine) +
           engine->pool_count * sizeof(struct pool_counts);
}

uint64_t budget_used_bytes(const struct engine *engine)
{
    uint64_t bytes = overhead(engine);

    for (size_t i = 0; i < engine->level_count; i++)
        bytes += deep_bytes(&engine->levels[i]->deep);
    return bytes;
}

static bool fits(const struct engine *engine, uint64_t bytes)
{
    return !engine->config.memory_bytes || bytes <= engine->config.memory_bytes;
}

static uint64_t needed_blocks(const struct engine *engine, const struct deep_stack *deep)
{
    return deep->table.entries + engine->batch;
}

static int refused(const struct engine *engine, struct error *err)
{
    return error_set(err, "the system refused memory with %s in the stacks; give a %s",
                     format_size((double)budget_used_bytes(engine)).text,
                     engine->config.memory_bytes ? "smaller --memory" : "limit with --memory");
}

static void set_shift(struct engine *engine, struct level *level, unsigned shift)
{
    cascade_flush(engine);
    deep_set_shift(&level->deep, shift);
    if (shift > level->counts.peak_shift)
        level->counts.peak_shift = shift;
}

/* Frees some memory: from a table with slack if there is one, or else by sampling less. */
static int give_back(struct engine *engine, struct error *err)
{
    struct level *fullest = NULL;
    uint64_t most = 0;

    for (size_t i = 0; i < engine->level_count; i++) {
        struct deep_stack *deep = &engine->levels[i]->deep;
        uint64_t needed = needed_blocks(engine, deep);
        uint64_t load = deep->table.entries + deep->gaps.count / 32; /* as they weigh in memory */

        if (deep_bytes(deep) > deep_bytes_for(deep, scaled(needed, SLACK)))
            return deep_resize(deep, scaled(needed, LEAST_GROWTH)) ? 0 : refused(engine, err);
        if (load > most && deep->sample.shift < SAMPLE_MAX_SHIFT) {
            fullest = engine->levels[i];
            most = load;
        }
    }
    if (!fullest)
        return error_set(err, "--memory is too small for this many block sizes; raise it");
    set_shift(engine, fullest, fullest->deep.sample.shift + 1);
    return 0;
}

/* The largest capacity up to the usual step that the limit allows, or 0. */
static uint64_t affordable_capacity(const struct engine *engine, const struct deep_stack *deep)
{
    uint64_t others = budget_used_bytes(engine) - deep_bytes(deep);

    for (unsigned growth = GROWTH; growth >= LEAST_GROWTH; growth -= 2) {
        uint64_t capacity = scaled(needed_blocks(engine, deep), growth);

        if (capacity <= DEEP_MAX_CAPACITY && fits(engine, others + deep_bytes_for(deep, capacity)))
            return capacity;
    }
    return 0;
}

static int make_room(struct engine *engine, struct deep_stack *deep, struct error *err)
{
    while (!deep_has_room(deep, engine->batch)) {
        uint64_t capacity = affordable_capacity(engine, deep);

        if (capacity)
            return deep_resize(deep, capacity) ? 0 : refused(engine, err);
        if (!engine->config.memory_bytes)
            return error_set(err, "exact counting stops at a thousand million blocks; "
                                  "give a limit with --memory");
        if (give_back(engine, err))
            return -1;
    }
    return 0;
}

/* Whether every level could hold its whole footprint if this one had the given shift. */
static bool could_sustain(const struct engine *engine, const struct level *level, unsigned shift)
{
    uint64_t bytes = overhead(engine);

    for (size_t i = 0; i < engine->level_count; i++) {
        const struct deep_stack *deep = &engine->levels[i]->deep;
        uint64_t blocks =
            deep_footprint(deep) >> (engine->levels[i] == level ? shift : deep->sample.shift);

        if (blocks > DEEP_MAX_CAPACITY)
            return false;
        bytes += deep_bytes_for(deep, scaled(blocks, RECOVERY_ROOM) + engine->batch);
    }
    return fits(engine, bytes);
}

/* The level that gains a higher rate for the least memory, if any can have one. */
static struct level *next_to_recover(const struct engine *engine)
{
    struct level *cheapest = NULL;
    uint64_t fewest = UINT64_MAX;

    for (size_t i = 0; i < engine->level_count; i++) {
        struct level *level = engine->levels[i];
        unsigned shift = level->deep.sample.shift;
        uint64_t blocks = deep_footprint(&level->deep) >> shift;

        if (shift > engine->source_shift && blocks < fewest &&
            could_sustain(engine, level, shift - 1)) {
            cheapest = level;
            fewest = blocks;
        }
    }
    return cheapest;
}

int budget_review(struct engine *engine, struct error *err)
{
    cascade_run(engine);
    for (size_t i = 0; i < engine->level_count; i++)
        if (engine->levels[i]->deep.sample.shift < engine->source_shift)
            set_shift(engine, engine->levels[i], engine->source_shift);
    for (struct level *level; (level = next_to_recover(engine));)
        set_shift(engine, level, level->deep.sample.shift - 1);
    while (!fits(engine, budget_used_bytes(engine)))
        if (give_back(engine, err))
            return -1;
    for (size_t i = 0; i < engine->level_count; i++)
        if (make_room(engine, &engine->levels[i]->deep, err))
            return -1;
    engine->until_review = engine->batch;
    return 0;
}

int budget_add_buffered_level(struct engine *engine, bool copy, struct error *err)
{
    struct level *first = engine->levels[0];

    cascade_flush(engine);
    while (!fits(engine, budget_used_bytes(engine) + level_overhead(engine) +
                             (copy ? deep_bytes(&first->deep) : 0)))
        if (give_back(engine, err))
            return -1;

    struct level *level = cascade_add_buffered_level(engine);

    if (copy) {
        level->counts = first->counts;
        if (!deep_copy(&level->deep, &first->deep))
            return refused(engine, err);
    }
    return budget_review(engine, err);
}
