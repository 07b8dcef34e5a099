#include "policy/staging.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/units.h"

static int parse_tier(const char *text, uint64_t *block, uint64_t *capacity, struct error *err)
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

int staging_tiers_append(struct staging_tiers *tiers, const char *text, struct error *err)
{
    uint64_t block, capacity;

    if (tiers->count == MAX_LEVELS)
        return error_set(err, "a hierarchy has at most %d tiers", MAX_LEVELS);
    if (parse_tier(text, &block, &capacity, err))
        return -1;
    if (block < PAGE_BYTES || block > 64 * MIB || (block & (block - 1)))
        return error_set(err, "%s: the block size must be a power of two from 4K to 64M", text);
    if (capacity < block)
        return error_set(err, "%s holds no block; write the block size first, then the capacity",
                         text);
    if (capacity / block > STAGING_MAX_BLOCKS)
        return error_set(err, "%s has more than 2^44 blocks; give a smaller capacity", text);
    if (tiers->count && block < tiers->tier[tiers->count - 1].block_size)
        return error_set(err,
                         "%s has smaller blocks than the tier above it; list the tiers "
                         "fastest first, with block sizes that do not fall",
                         text);
    tiers->tier[tiers->count++] = (struct staging_tier){block, capacity / block};
    return 0;
}

size_t staging_tiers_breach(const struct staging_tiers *tiers)
{
    for (size_t i = 1; i < tiers->count; i++)
        if (tiers->tier[i].blocks < tiers->tier[i - 1].blocks)
            return i;
    return 0;
}
