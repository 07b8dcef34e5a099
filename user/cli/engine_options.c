#include "cli/engine_options.h"

#include <stdlib.h>
#include <string.h>

#include "base/units.h"

/* Keeps the sizes ascending, each once. */
static int add_block_size(struct block_size_set *set, uint64_t size, struct error *err)
{
    size_t at = 0;

    while (at < set->count && set->sizes[at] < size)
        at++;
    if (at < set->count && set->sizes[at] == size)
        return 0;
    if (set->count == MAX_LEVELS)
        return error_set(err, "name at most %d block sizes", MAX_LEVELS);
    memmove(&set->sizes[at + 1], &set->sizes[at], (set->count++ - at) * sizeof(size));
    set->sizes[at] = size;
    return 0;
}

static int option_block_sizes(const char *text, void *target, struct error *err)
{
    struct size_list list = {0};
    int status = option_sizes(text, &list, err);

    *(struct block_size_set *)target = (struct block_size_set){0};
    for (size_t i = 0; i < list.count && status == 0; i++)
        status = add_block_size(target, list.sizes[i], err);
    free(list.sizes);
    return status;
}

static int option_memory(const char *text, void *target, struct error *err)
{
    uint64_t *bytes = target;

    if (parse_size(text, bytes, err))
        return -1;
    if (*bytes < ENGINE_MIN_MEMORY)
        return error_set(err, "\"%s\" is too little; give at least 1M, or --exact for no limit",
                         text);
    return 0;
}

const struct option_spec engine_option_specs[] = {
    {"block-sizes", 0, "SIZE,...", "block sizes to measure (default 4K,16K,64K,256K,1M)",
     option_block_sizes, OPTION_AT(struct engine_options, block_sizes)},
    {"memory", 0, "SIZE", "sample when the engine reaches this size (default 64M)", option_memory,
     OPTION_AT(struct engine_options, memory_bytes)},
    {"exact", 0, NULL, "never sample; memory grows with the data touched", option_flag,
     OPTION_AT(struct engine_options, exact)},
    {"seed", 0, "N", "draw another sample (default 0)", option_whole,
     OPTION_AT(struct engine_options, seed)},
    {"window", 0, "BLOCKS", "size of the engine's window at each block size, from 1 to 64",
     option_whole, OPTION_AT(struct engine_options, window)},
    {0},
};

int engine_options_apply(const struct engine_options *options, struct engine_config *config,
                         struct error *err)
{
    if (options->exact && WAS_GIVEN(options, memory_bytes))
        return error_usage(err, "--exact has no memory limit; give --exact or --memory, not both");
    if (options->window > ENGINE_MAX_WINDOW)
        return error_usage(err, "--window: a window holds at most %d blocks", ENGINE_MAX_WINDOW);
    if (WAS_GIVEN(options, block_sizes)) {
        config->level_count = options->block_sizes.count;
        memcpy(config->block_sizes, options->block_sizes.sizes, sizeof(config->block_sizes));
    }
    if (options->exact || WAS_GIVEN(options, memory_bytes))
        config->memory_bytes = options->memory_bytes;
    if (WAS_GIVEN(options, seed))
        config->seed = options->seed;
    if (WAS_GIVEN(options, window))
        config->window = (unsigned)options->window;
    return 0;
}
