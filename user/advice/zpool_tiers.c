#include "advice/zpool_tiers.h"

#include "advice/pool_tiers.h"
#include "curve/arc_curves.h"
#include "curve/pool_forecasts.h"

bool zpools_are_sized(const struct profile *whole)
{
    bool any = false;

    if (!takes_pools_apart(whole))
        return arc_is_sized(whole);
    for (const struct pool *pool = whole->pools; pool < whole->pools + whole->pool_count; pool++) {
        if (pool->site.layout != LAYOUT_ZFS || pool_is_gone(whole, pool))
            continue;
        if (!arc_is_sized(&pool->own) &&
            profile_references(&pool->own, CLASSES_READS) >= ENOUGH_READS)
            return false;
        any |= arc_is_sized(&pool->own);
    }
    return any;
}

/* The disks of a RAID-Z each deliver a part of a record, and are timed one by one. */
static void fit_disks(struct tier *backing, const struct forecast *forecast)
{
    if (!backing->latency_seconds && !backing->bandwidth && forecast->site->zpool.width > 1)
        backing->bandwidth =
            forecast->site->zpool.width * observed_bandwidth(&forecast->profile->observed);
}

static void fit_cache(struct tier *tier, const struct forecast *forecast, bool sized)
{
    const struct zpool_site *zpool = &forecast->site->zpool;

    if (sized) {
        tier->record_bytes = (uint64_t)arc_traffic_of(forecast).record_bytes;
        tier->block_size = 0;
    } else if (zpool->compression) {
        tier->record_bytes = 100 * zpool->record_bytes / zpool->compression;
    }
    if (sized && !cache_allows_block(tier->kind, PAGE_BYTES))
        tier->kind = &cache_l2arc;
    if (sized && tier->policy_gap == tier->kind->policy_gap)
        tier->policy_gap = 0;
}

void fit_tiers_to_zfs(struct config *own, const struct forecast *forecast,
                      const struct profile *whole)
{
    struct tier *ram = &own->tiers[0], *backing = &own->tiers[own->tier_count - 1];
    bool sized = !own->ideal_lru && arc_is_sized(forecast->profile);

    if (ram->kind->is_ram && observed_only_arc(&whole->observed) && zpools_are_sized(whole) &&
        !own->ideal_lru) {
        ram->kind = &cache_arc;
        ram->block_size = 0;
    }
    if (!forecast->site || forecast->site->layout != LAYOUT_ZFS)
        return;
    fit_disks(backing, forecast);
    for (struct tier *tier = &own->tiers[ssd_tier(own)]; tier < backing; tier++)
        fit_cache(tier, forecast, sized);
}
