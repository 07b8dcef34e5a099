/* A profile's pools: filling them in, and adding and subtracting them. */
#pragma once

#include "measure/meter.h"
#include "profile/profile.h"

static inline bool has_several_pools(const struct profile *profile)
{
    return profile->pool_count > 1;
}

/* A profile that knows no pools has one, of which nothing is known. */
const struct pool_site *profile_site(const struct profile *profile, size_t pool);
const struct profile *profile_of_pool(const struct profile *profile, size_t pool);
/* Whether a pool has been away for so long, or has left its mount point to another, so that no
 * cache should be bought for it. */
bool pool_is_gone(const struct profile *profile, const struct pool *pool);
/* The pool with this mount point, volume, device or number from 1; otherwise -1. */
int profile_find_pool(const struct profile *profile, const char *name);

/* What a profile says of its pools, for a run that carries on from it. Returns how many. */
size_t profile_sightings(const struct profile *profile, struct pool_sighting sightings[MAX_POOLS]);
/* Adds an earlier run's sighting of a pool to this run's, unless it is of another pool. One that
 * was alone and had no id is taken for this. */
void sighting_add(struct pool_sighting *now, const struct pool_sighting *earlier, bool was_alone);

/*
 * Brings a profile's counts up to date with a meter. Its times and `observed` must be set.
 * `sightings` has an entry for each pool; with none, pools are numbered and not described.
 */
void profile_take_counts(struct profile *profile, struct meter *meter,
                         const struct pool_sighting *sightings, size_t count);

/* These are for profile.c. The last two must be called before anything else is changed. */
void pools_free(struct profile *profile);
void pools_copy(struct profile *to, const struct profile *from);
void pools_add(struct profile *sum, const struct profile *other);
void pools_subtract(struct profile *now, const struct profile *earlier);
/* With several pools, the whole's disk traffic is the sum of theirs, and it has no miniatures. */
void pools_sum_traffic(struct profile *profile);
