#include "simulate/levels.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/units.h"

static int parse_level(const char *text, uint64_t *block, uint64_t *capacity, struct error *err)
{
    char *copy = xstrdup(text);
    char *colon = strchr(copy, ':');
    int status;

    if (colon) {
        *colon = '\0';
        status = parse_size(copy, block, err) || parse_size(colon + 1, capacity, err) ? -1 : 0;
    } else {
        status = error_set(err, "\"%s\" is not BLOCK:CAPACITY; write one like 64K:100G", text);
    }
    free(copy);
    return status;
}

int staging_levels_append(struct staging_levels *levels, const char *text, struct error *err)
{
    uint64_t block, capacity;

    if (levels->count == MAX_LEVELS)
        return error_set(err, "a hierarchy has at most %d levels", MAX_LEVELS);
    if (parse_level(text, &block, &capacity, err))
        return -1;
    if (block < PAGE_BYTES || block > 64 * MIB || (block & (block - 1)))
        return error_set(err, "%s: the block size must be a power of two from 4K to 64M", text);
    if (capacity < block)
        return error_set(err, "%s holds no block; write the block size first, then the capacity",
                         text);
    if (capacity / block > LEVEL_MAX_BLOCKS)
        return error_set(err, "%s has more than 2^44 blocks; give a smaller capacity", text);
    if (levels->count && block < levels->level[levels->count - 1].block_size)
        return error_set(err,
                         "%s has smaller blocks than the level above it; list the levels "
                         "fastest first, with block sizes that do not fall",
                         text);
    levels->level[levels->count++] = (struct staging_level){block, capacity / block};
    return 0;
}

size_t staging_levels_breach(const struct staging_levels *levels)
{
    for (size_t i = 1; i < levels->count; i++)
        if (levels->level[i].blocks < levels->level[i - 1].blocks)
            return i;
    return 0;
}
