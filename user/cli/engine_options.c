#include "cli/engine_options.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/units.h"

/* Keeps the sizes ascending, each once. */
static int add_block_size(struct engine_options *options, uint64_t size, struct error *err)
{
    size_t at = 0;

    while (at < options->level_count && options->block_sizes[at] < size)
        at++;
    if (at < options->level_count && options->block_sizes[at] == size)
        return 0;
    if (options->level_count == MAX_LEVELS)
        return error_set(err, "name at most %d block sizes", MAX_LEVELS);
    memmove(&options->block_sizes[at + 1], &options->block_sizes[at],
            (options->level_count++ - at) * sizeof(size));
    options->block_sizes[at] = size;
    return 0;
}

static int option_block_sizes(const char *text, void *target, struct error *err)
{
    struct engine_options *options = target;
    char *copy = xstrdup(text), *rest = copy;
    int status = 0;

    options->level_count = 0;
    while (rest && status == 0) {
        uint64_t size;

        status = parse_size(strsep(&rest, ","), &size, err);
        if (status == 0)
            status = add_block_size(options, size, err);
    }
    free(copy);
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
     option_block_sizes, 0},
    {"memory", 0, "SIZE", "sample when the engine reaches this size (default 64M)", option_memory,
     offsetof(struct engine_options, memory_bytes)},
    {"exact", 0, NULL, "never sample; memory grows with the data touched", option_flag,
     offsetof(struct engine_options, exact)},
    {"seed", 0, "N", "draw another sample (default 0)", option_whole,
     offsetof(struct engine_options, seed)},
    {"window", 0, "BLOCKS", "size of each level's window, from 1 to 64", option_whole,
     offsetof(struct engine_options, window)},
    {0},
};

int engine_options_resolve(const struct engine_options *options, struct engine_config *config,
                           struct error *err)
{
    *config = engine_default_config();
    if (options->exact && options->memory_bytes)
        return error_usage(err, "--exact has no memory limit; give --exact or --memory, not both");
    if (options->window > ENGINE_MAX_WINDOW)
        return error_usage(err, "--window: a window holds at most %d blocks", ENGINE_MAX_WINDOW);
    if (options->level_count) {
        config->level_count = options->level_count;
        memcpy(config->block_sizes, options->block_sizes, sizeof(config->block_sizes));
    }
    if (options->exact || options->memory_bytes)
        config->memory_bytes = options->memory_bytes;
    config->seed = options->seed;
    config->window = (unsigned)options->window;
    return engine_check_config(config, err);
}
