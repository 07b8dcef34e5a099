/* An ideal LRU cache: any block size, no metadata, and nothing to set up. */
#include "cache/cache_kind.h"

const struct cache_kind cache_lru = {.name = "lru"};
