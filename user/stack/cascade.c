#include "stack/cascade.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "stack/worker.h"

#define DEFAULT_WINDOW 1
#define MIN_BATCH 256
#define MAX_BATCH 16384
/* Below this, waking the other thread costs more than it saves. */
#define MIN_SHARED_BATCH 2048

static struct level *add_level(struct engine *engine, uint64_t block_size, unsigned bits_above)
{
    struct level *level = xcalloc(1, sizeof(*level));
    unsigned bits = (unsigned)__builtin_ctzll(block_size) - PAGE_BITS;

    level->window.size = engine->config.window;
    level->window.child_bits = bits - bits_above;
    messages_init(&level->sent, engine->batch);
    deep_init(&level->deep,
              (struct sample){.salt = sample_salt(engine->config.seed, bits), .block_bits = bits});
    level->counts.block_size = block_size;
    engine->levels[engine->level_count++] = level;
    return level;
}

struct level *cascade_add_buffered_level(struct engine *engine)
{
    return add_level(engine, engine->config.block_sizes[0], 0);
}

/* The deep stacks share nothing, so each thread takes whichever is next. */
static void measure_levels(void *context)
{
    struct engine *engine = context;

    for (size_t i; (i = atomic_fetch_add(&engine->next_level, 1)) < engine->level_count;) {
        struct level *level = engine->levels[i];
        const struct timeline *timeline = &level->deep.timeline;

        if (timeline->range - timeline->now <= level->sent.count + WINDOW_MAX)
            deep_renumber(&level->deep);
        engine->measure(&level->deep, level->window.size, &level->sent, &level->counts,
                        engine->pool_count && level == page_cache_level(engine) ? engine->pools
                                                                                : NULL);
    }
}

void cascade_init(struct engine *engine, const struct engine_config *config)
{
    uint64_t batch = config->memory_bytes ? config->memory_bytes / 4096 : MAX_BATCH;
    unsigned bits = 0;

    engine->config = *config;
    if (!config->window)
        engine->config.window = DEFAULT_WINDOW;
    engine->batch = batch < MIN_BATCH ? MIN_BATCH : batch > MAX_BATCH ? MAX_BATCH : batch;
    engine->measure = distances_for(config->isa);
    messages_init(&engine->pending, engine->batch);
    for (size_t i = 0; i < config->level_count; i++)
        bits = add_level(engine, config->block_sizes[i], bits)->deep.sample.block_bits;
    if (config->threads > 1 && config->level_count > 1)
        engine->worker = worker_new(measure_levels, engine);
}

void cascade_free(struct engine *engine)
{
    worker_free(engine->worker);
    messages_free(&engine->pending);
    for (size_t i = 0; i < engine->pool_count; i++)
        free(engine->pools[i]);
    for (size_t i = 0; i < engine->level_count; i++) {
        messages_free(&engine->levels[i]->sent);
        deep_free(&engine->levels[i]->deep);
        free(engine->levels[i]);
    }
}

void cascade_run(struct engine *engine)
{
    const struct messages *from_above = &engine->pending;

    if (!engine->pending.count)
        return;
    for (size_t i = 0; i < engine->level_count; i++) {
        struct level *level = engine->levels[i];

        if (i < engine->config.level_count)
            window_hear(&level->window, from_above, 0, &level->sent);
        else
            window_hear(&level->window, &engine->pending, REQUEST_DIRECT, &level->sent);
        from_above = &level->sent;
    }
    atomic_store(&engine->next_level, 0);
    if (engine->worker && engine->pending.count >= MIN_SHARED_BATCH)
        worker_share(engine->worker);
    else
        measure_levels(engine);
    engine->pending.count = 0;
}

void cascade_flush(struct engine *engine)
{
    const struct release_order current_page = {.count = 1};
    struct release_order order = current_page;

    cascade_run(engine);
    for (size_t i = 0; i < engine->level_count; i++) {
        if (i == engine->config.level_count)
            order = current_page;
        window_empty(&engine->levels[i]->window, &order);
        deep_release(&engine->levels[i]->deep, &order);
    }
}
