/* How one memory limit is divided among the stacks and miniatures. With no limit, none has one. */
#pragma once

#include "stack/engine.h"

/* A share is counted in these parts of the limit. */
#define WHOLE_SHARE 1024
#define PAGE_CACHE_SHARE 128
#define MINIATURES_SHARE 192
#define LEAST_MINIATURES_SHARE 16 /* of one pool */
/* With one pool, its disk stacks get this, and the references all the rest. */
#define DISK_SHARE 192
/* With several, the references of all pools together get this, and each pool has stacks too. */
#define ALL_REFERENCES_SHARE 256

/* `config` with a share of its memory, but no less than `least`, and with one thread. */
struct engine_config with_share(const struct engine_config *config, unsigned share, uint64_t least);

/* The most pools that the limit has room for; at least 1. */
unsigned most_pools(const struct engine_config *config);
/* The least limit with room for that many, where there are several. */
uint64_t least_memory_for_pools(const struct engine_config *config, size_t count);

struct pool_share {
    uint64_t size_bytes;
    unsigned miniatures;  /* once given it stays, since they cannot be resized; 0 to ask for it */
    uint64_t stack_bytes; /* for each of its two engines */
};

/* For several pools. A larger pool gets more, by the square root of its size. */
void share_among_pools(struct pool_share *shares, size_t count, const struct engine_config *config);
