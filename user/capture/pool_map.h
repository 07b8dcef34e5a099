/* Sorts the watched file systems and devices into pools, again whenever anything changes. */
#pragma once

#include "capture/mapper.h"
#include "capture/mounts.h"
#include "capture/roster.h"
#include "capture/watches.h"
#include "capture/zpools.h"
#include "stream/pool_site.h"

/* A zeroed struct takes everything for one pool. */
struct pool_map {
    unsigned limit;        /* the most pools */
    bool has_older_counts; /* the run carries on from one that knew no pools */
    struct roster roster;
    struct mappings mappings;
    bool present[MAX_POOLS];
    struct pool_site sites[MAX_POOLS]; /* as last seen; only the id, if not seen in this run */
    const struct known_zpool *zpools[MAX_POOLS]; /* of those that are one */
};

/* Gives each watch its pool and its key, and adds watches for the caches that are there. */
void pool_map_update(struct pool_map *map, const struct mount_table *table,
                     struct watch_list *watched);
void pool_map_free(struct pool_map *map);
