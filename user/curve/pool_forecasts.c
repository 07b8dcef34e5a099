#include "curve/pool_forecasts.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "curve/arc_traffic.h"
#include "curve/measured.h"
#include "profile/pools.h"

bool takes_pools_apart(const struct profile *profile)
{
    double seconds = 0, reads = 0;

    if (!has_several_pools(profile))
        return false;
    for (const struct pool *pool = profile->pools; pool < profile->pools + profile->pool_count;
         pool++) {
        if (pool_is_gone(profile, pool))
            continue;
        seconds = fmax(seconds, pool->own.seconds);
        reads += (double)profile_references(&pool->own, CLASSES_READS);
    }
    if (reads < ENOUGH_READS && (double)profile_references(profile, CLASSES_READS) >= ENOUGH_READS)
        return false;
    return profile->pools[0].site.id || seconds >= fmin(DAY, profile->seconds / 2);
}

/* A size that the user gave for all the data is divided as the measured sizes are. */
static uint64_t stored_in_pool(const struct profile *profile, size_t pool, uint64_t given_bytes)
{
    double all = 0;

    for (size_t i = 0; i < profile->pool_count; i++)
        all += pool_is_gone(profile, &profile->pools[i])
                   ? 0
                   : (double)profile->pools[i].own.observed.stored_bytes;
    return all > 0 ? (uint64_t)((double)given_bytes *
                                (double)profile->pools[pool].own.observed.stored_bytes / all)
                   : 0;
}

static void forecast_pool(struct forecast *forecast, const struct forecast *whole, size_t pool,
                          uint64_t given_bytes)
{
    const struct profile *own = &whole->profile->pools[pool].own;
    uint64_t stored = stored_in_pool(whole->profile, pool, given_bytes);
    struct horizon horizon = {HORIZON_MULTIPLE, whole->multiple};
    struct error unused;

    /* A pool that came later is taken to stay for all of the horizon. */
    if (own->seconds >= 1e-6 && whole->seconds > 0)
        horizon = (struct horizon){HORIZON_TIME, whole->seconds};
    if (!whole->active || profile_references(own, CLASSES_READS) < ENOUGH_READS)
        horizon.kind = HORIZON_OBSERVED;
    if (forecast_check_stored(own, stored, &unused))
        stored = 0;
    forecast_init(forecast, own, horizon, stored, &unused);
    forecast->site = &whole->profile->pools[pool].site;
    forecast->margins.scored = whole->margins.scored;
}

static struct ram_claim claim_of(const struct forecast *forecast, const struct pool *pool,
                                 bool gone, struct curve curves[2])
{
    const struct curve_source shared = histogram_curves(&pool->in_ram, false);
    unsigned in_ram = pool->own.observed.light ? CLASSES_ALL : CLASSES_BUFFERED;

    curve_get(&curves[0], &forecast->measured, 0, CLASSES_READS & CLASSES_BUFFERED,
              CURVE_PAGE_CACHE);
    curve_get(&curves[1], &shared, 0, CLASSES_READS & CLASSES_BUFFERED, CURVE_PAGE_CACHE);

    double block_size = (double)curves[0].block_size;
    bool takes_room = profile_references(&pool->own, in_ram) && !gone;
    double footprint = fmax(takes_room ? curves[0].footprint_bytes : 0, block_size);
    double stored = takes_room && forecast->active ? forecast->stored_bytes + block_size : 0;

    return (struct ram_claim){&curves[0], &curves[1], footprint, fmax(footprint, stored)};
}

/* The distances among all references say nothing of a cache that gets only some of them. */
static void share_one_side(struct pool_forecasts *pools, const struct ram_claim *claims,
                           bool of_arc)
{
    struct ram_share *shares = xcalloc(pools->count, sizeof(*shares));
    struct curve *unknown = xcalloc(1, sizeof(*unknown));
    struct ram_claim own[MAX_POOLS];
    size_t numbers[MAX_POOLS], count = 0;

    for (size_t i = 0; i < pools->count; i++) {
        if ((pools->list[i].profile->observed.arc_reach_bytes > 0) != of_arc)
            continue;
        pools->list[i].side = of_arc ? &pools->split.arc : &pools->split.page_cache;
        own[count] = claims[i];
        own[count].shared = unknown;
        numbers[count++] = i;
    }
    if (count)
        ram_shares_find(shares, own, count);
    for (size_t i = 0; i < count; i++)
        pools->shares[numbers[i]] = shares[i];
    free(unknown);
    free(shares);
}

static void keep_arc_fit(struct forecast *forecast)
{
    if (arc_is_sized(forecast->profile))
        forecast->arc_fit = arc_fit_of(forecast);
}

void forecast_add_pools(struct forecast *whole, uint64_t stored_bytes)
{
    const struct profile *profile = whole->profile;
    const struct observed *machine = &profile->observed;
    struct ram_claim claims[MAX_POOLS];

    keep_arc_fit(whole);
    if (!takes_pools_apart(profile))
        return;

    struct pool_forecasts *pools = whole->pools = xcalloc(1, sizeof(*pools));
    struct curve *curves = xcalloc(2 * profile->pool_count, sizeof(*curves));

    pools->count = profile->pool_count;
    for (size_t i = 0; i < pools->count; i++) {
        forecast_pool(&pools->list[i], whole, i, stored_bytes);
        pools->list[i].share = &pools->shares[i];
        claims[i] = claim_of(&pools->list[i], &profile->pools[i],
                             pool_is_gone(profile, &profile->pools[i]), &curves[2 * i]);
    }
    if (!machine->arc_reach_bytes || observed_only_arc(machine)) {
        ram_shares_find(pools->shares, claims, pools->count);
    } else {
        share_one_side(pools, claims, false);
        share_one_side(pools, claims, true);
        ram_split_as_today(&pools->split, (double)machine->arc_reach_bytes,
                           (double)(machine->page_cache_bytes - machine->arc_reach_bytes));
    }
    for (size_t i = 0; i < pools->count; i++)
        keep_arc_fit(&pools->list[i]);
    free(curves);
}

void forecast_free(struct forecast *forecast)
{
    free(forecast->pools);
    forecast->pools = NULL;
}
