/* The SSD cache that a pool has today: how it did, and what should become of it. */
#pragma once

#include "advice/answer.h"

enum cache_verdict {
    CACHE_KEEP,
    CACHE_GROW,
    CACHE_SHRINK, /* only in a what-if */
    CACHE_DROP,
    CACHE_REPLACE, /* one that serves only writes, by one for reads */
};

/* Zeroed if the pool has no cache. */
struct cache_review {
    const struct existing_cache *cache;
    enum cache_verdict verdict;
    bool checked; /* it was asked for enough, so the rest is set: shares of the bytes that it was
                     asked for */
    double observed;
    double predicted;         /* had it been empty when the watch began */
    double predicted_if_warm; /* had it been full of what was read first */
    bool agrees;
};

/* The model, the curves, the profile and the plan are the pool's own. */
struct cache_review cache_review_find(const struct model *model, const struct curve_source *curves,
                                      const struct profile *profile, const struct pool_site *site,
                                      const struct plan *plan);

/* Takes out of a plan each cache that is there today, serves few reads, and saves no time. */
void drop_idle_caches(struct plan *plan, const struct model *model);
