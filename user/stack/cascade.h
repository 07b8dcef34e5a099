/* The engine's state: its levels, and the batch of references on its way through them. */
#pragma once

#include <stdatomic.h>

#include "stack/distances.h"

struct level {
    struct window window;
    struct messages sent; /* by the window, in this batch */
    struct deep_stack deep;
    struct level_histograms counts;
};

struct engine {
    struct engine_config config;
    uint64_t references[CLASS_COUNT];

    /* One per block size and then, once the stream mixes both kinds, the buffered level. */
    size_t level_count;
    struct level *levels[MAX_LEVELS + 1];
    unsigned kinds_seen; /* bit 0 for buffered references, bit 1 for direct ones */
    unsigned source_shift;
    size_t pool_count; /* 0 unless pools are told apart, which the page cache's level alone does */
    struct pool_counts *pools[MAX_POOLS];

    /*
     * Sizes and rates are reviewed after every `batch` references that enter the cascade, however
     * often it runs in between. That makes the results repeatable.
     */
    size_t batch;
    size_t until_review;
    struct messages pending;
    uint64_t page_after_last; /* for engine_submit_pages */
    bool has_last_page;

    distances_function *measure;
    struct worker *worker;
    atomic_size_t next_level;
};

/* The level of the smallest blocks, without the direct references. */
static inline struct level *page_cache_level(const struct engine *engine)
{
    return engine
        ->levels[engine->level_count > engine->config.level_count ? engine->config.level_count : 0];
}

/* Sets up an engine with empty levels that have no room yet. */
void cascade_init(struct engine *engine, const struct engine_config *config);
void cascade_free(struct engine *engine);
/* Adds the buffered level, likewise empty. */
struct level *cascade_add_buffered_level(struct engine *engine);

/* Runs the pending references through the windows, and their messages through the deep stacks. */
void cascade_run(struct engine *engine);
/* The same, and then empties the windows into the deep stacks. No distance changes by that. */
void cascade_flush(struct engine *engine);
