#include "stack/engine.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "stack/memory_budget.h"

_Static_assert(ENGINE_MAX_WINDOW <= WINDOW_MAX, "a window's slots are the bits of a word");

struct engine_config engine_default_config(void)
{
    return (struct engine_config){
        .level_count = 5,
        .block_sizes = {4 * KIB, 16 * KIB, 64 * KIB, 256 * KIB, MIB},
        .memory_bytes = 64 * MIB,
        .threads = 1,
    };
}

bool engine_isa_available(enum engine_isa isa)
{
    return distances_for(isa) != NULL;
}

uint64_t engine_least_memory(const struct engine_config *config)
{
    return config->level_count > 5 ? 2 * ENGINE_MIN_MEMORY : ENGINE_MIN_MEMORY;
}

int engine_check_config(const struct engine_config *config, struct error *err)
{
    if (config->level_count < 1 || config->level_count > MAX_LEVELS)
        return error_usage(err, "name from 1 to %d block sizes", MAX_LEVELS);
    for (size_t i = 0; i < config->level_count; i++) {
        uint64_t size = config->block_sizes[i];

        if (size < PAGE_BYTES || size > (uint64_t)PAGE_BYTES << SAMPLE_MAX_BLOCK_BITS ||
            (size & (size - 1)))
            return error_usage(err, "the block size %s is not a power of two from 4K to 64M",
                               format_size((double)size).text);
        if (i > 0 && size <= config->block_sizes[i - 1])
            return error_usage(err, "the block sizes must ascend");
    }
    if (config->memory_bytes && config->memory_bytes < ENGINE_MIN_MEMORY)
        return error_usage(err, "the engine needs at least 1M of memory");
    if (config->memory_bytes && config->memory_bytes < engine_least_memory(config))
        return error_usage(err, "more than five block sizes need at least --memory 2M");
    if (config->window > ENGINE_MAX_WINDOW)
        return error_usage(err, "a window holds at most %d blocks", ENGINE_MAX_WINDOW);
    if (!engine_isa_available(config->isa))
        return error_usage(err, "this processor lacks the instruction set that was asked for");
    return 0;
}

struct engine *engine_new(const struct engine_config *config, struct error *err)
{
    if (engine_check_config(config, err))
        return NULL;

    struct engine *engine = xcalloc(1, sizeof(*engine));

    cascade_init(engine, config);
    if (budget_review(engine, err) == 0)
        return engine;
    engine_free(engine);
    return NULL;
}

void engine_free(struct engine *engine)
{
    if (engine)
        cascade_free(engine);
    free(engine);
}

static int deliver(void *engine, const struct request *requests, size_t count, struct error *err)
{
    return engine_submit(engine, requests, count, err);
}

struct request_sink engine_sink(struct engine *engine)
{
    return (struct request_sink){deliver, engine};
}

uint64_t engine_memory_bytes(const struct engine *engine)
{
    return budget_used_bytes(engine);
}

uint64_t engine_memory_limit(const struct engine *engine)
{
    return engine->config.memory_bytes;
}

int engine_limit_memory(struct engine *engine, uint64_t bytes, struct error *err)
{
    engine->config.memory_bytes = bytes;
    return budget_review(engine, err);
}

/* The references that were not counted in the deep stack hit in the window. Under sampling, this
 * remainder also absorbs the error of the estimates.
 */
static void add_window_hits(struct histogram *histogram, unsigned window_size, uint64_t references)
{
    uint64_t counted = histogram->first_touches;

    for (size_t bin = 0; bin < BIN_COUNT; bin++)
        counted += histogram->bins[bin];
    if (counted < references)
        histogram->bins[bin_of(window_size)] += references - counted;
}

static void describe_level(struct level_histograms *out, const struct level *level)
{
    out->shift = level->deep.sample.shift;
    out->resolution_blocks = (uint64_t)level->window.size << out->peak_shift;
    out->footprint_blocks = deep_footprint(&level->deep);
}

static struct level_histograms *snapshot_level(const struct engine *engine,
                                               const struct level *level, unsigned class_count)
{
    struct level_histograms *out = xcalloc(1, sizeof(*out));

    level_histograms_fill(out, &level->counts);
    describe_level(out, level);
    for (unsigned class_id = 0; class_id < class_count; class_id++)
        add_window_hits(&out->classes[class_id], level->window.size, engine->references[class_id]);
    return out;
}

void engine_snapshot(struct engine *engine, struct histograms *out)
{
    size_t count = engine->config.level_count;

    cascade_run(engine);
    histograms_free(out);
    memcpy(out->references, engine->references, sizeof(out->references));
    for (; out->level_count < count; out->level_count++)
        out->levels[out->level_count] =
            snapshot_level(engine, engine->levels[out->level_count], CLASS_COUNT);
    if (engine->level_count > count)
        out->buffered = snapshot_level(engine, engine->levels[count], REQUEST_DIRECT);
}

struct engine_totals engine_totals(struct engine *engine)
{
    struct engine_totals totals = {0};

    cascade_run(engine);
    memcpy(totals.references, engine->references, sizeof(totals.references));
    for (unsigned class_id = 0; class_id < CLASS_COUNT; class_id++)
        totals.first_touches += engine->levels[0]->counts.classes[class_id].first_touches;
    return totals;
}

int engine_start_pool(struct engine *engine, unsigned pool, struct error *err)
{
    bool first = !engine->pool_count;

    cascade_run(engine);
    while (engine->pool_count <= pool)
        engine->pools[engine->pool_count++] = xcalloc(1, sizeof(struct pool_counts));
    memset(engine->pools[pool], 0, sizeof(struct pool_counts));
    for (size_t class_id = 0; first && class_id <= REQUEST_SEQUENTIAL; class_id++) {
        engine->pools[0]->references[class_id] = engine->references[class_id];
        engine->pools[0]->classes[class_id] = page_cache_level(engine)->counts.classes[class_id];
    }
    return budget_review(engine, err);
}

bool engine_counts_pools(const struct engine *engine)
{
    return engine->pool_count > 0;
}

/* A part of the references has that part of the variance, and so its root of the spread. */
static void scale_replicates(struct level_histograms *level, double share)
{
    for (size_t i = 0; i < REPLICATE_COUNT; i++) {
        struct replicate *replicate = &level->replicates[i];

        for (size_t bin = 0; bin < REPLICATE_BIN_COUNT; bin++)
            replicate->bins[bin] = (uint64_t)((double)replicate->bins[bin] * sqrt(share));
        replicate->first_touches = (uint64_t)((double)replicate->first_touches * sqrt(share));
    }
}

void engine_snapshot_pool(struct engine *engine, unsigned pool, struct histograms *out)
{
    const struct pool_counts *counts = engine->pools[pool];
    const struct level *shared = page_cache_level(engine);
    double all = 1;

    cascade_run(engine);
    histograms_free(out);

    struct level_histograms *level = out->levels[out->level_count++] = xcalloc(1, sizeof(*level));

    level->block_size = shared->counts.block_size;
    level->peak_shift = shared->counts.peak_shift;
    describe_level(level, shared);
    for (size_t class_id = 0; class_id <= REQUEST_SEQUENTIAL; class_id++) {
        out->references[class_id] = counts->references[class_id];
        level->classes[class_id] = counts->classes[class_id];
        add_window_hits(&level->classes[class_id], shared->window.size, out->references[class_id]);
    }
    for (size_t class_id = 0; class_id < REQUEST_DIRECT; class_id++)
        all += (double)engine->references[class_id];
    memcpy(level->replicates, shared->counts.replicates, sizeof(level->replicates));
    scale_replicates(level, (double)(out->references[0] + out->references[1]) / all);
}
