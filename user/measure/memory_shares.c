#include "measure/memory_shares.h"

#include <math.h>

#define POOLS_SHARE (WHOLE_SHARE - PAGE_CACHE_SHARE - ALL_REFERENCES_SHARE)
/* Pools that come later find the miniatures' share given out, so it may grow to this. */
#define MOST_MINIATURES_SHARE (2 * MINIATURES_SHARE)
/* A pool's two engines take at least a quarter of this many times the least that one needs. */
#define LEAST_MEMORIES_PER_POOL 8

struct engine_config with_share(const struct engine_config *config, unsigned share, uint64_t least)
{
    struct engine_config own = *config;

    own.threads = 1;
    own.memory_bytes = config->memory_bytes / WHOLE_SHARE * share;
    if (config->memory_bytes && own.memory_bytes < least)
        own.memory_bytes = least;
    return own;
}

uint64_t least_memory_for_pools(const struct engine_config *config, size_t count)
{
    return count * LEAST_MEMORIES_PER_POOL * engine_least_memory(config);
}

unsigned most_pools(const struct engine_config *config)
{
    uint64_t count = config->memory_bytes / least_memory_for_pools(config, 1);

    return !config->memory_bytes || count > MAX_POOLS ? MAX_POOLS : count ? (unsigned)count : 1;
}

static double weight_of(const struct pool_share *shares, size_t count, size_t pool)
{
    double all = 0;

    for (size_t i = 0; i < count; i++)
        all += sqrt((double)shares[i].size_bytes + 1);
    return sqrt((double)shares[pool].size_bytes + 1) / all;
}

void share_among_pools(struct pool_share *shares, size_t count, const struct engine_config *config)
{
    uint64_t least = engine_least_memory(config);
    unsigned given = 0, waiting = MAX_POOLS;

    for (size_t i = 0; i < count; i++) {
        given += shares[i].miniatures;
        waiting -= shares[i].miniatures > 0;
    }
    for (size_t i = 0; i < count; i++) {
        if (shares[i].miniatures)
            continue;

        double room =
            MOST_MINIATURES_SHARE - (double)given - LEAST_MINIATURES_SHARE * (double)--waiting;

        shares[i].miniatures = (unsigned)fmax(
            fmin(MINIATURES_SHARE * weight_of(shares, count, i), room), LEAST_MINIATURES_SHARE);
        given += shares[i].miniatures;
    }

    double spare = (double)config->memory_bytes / WHOLE_SHARE * (POOLS_SHARE - (double)given) / 2 -
                   (double)(count * least);

    for (size_t i = 0; i < count; i++)
        shares[i].stack_bytes =
            config->memory_bytes ? least + (uint64_t)(fmax(spare, 0) * weight_of(shares, count, i))
                                 : 0;
}
