#include "advice/pool_doubts.h"

#include "advice/forecast_model.h"
#include "advice/pool_advice.h"
#include "advice/tier_doubts.h"

static void check_cache(struct findings *findings, const struct advice *pool)
{
    const struct cache_review *review = &pool->cache;

    if (!review->cache)
        return;

    const char *kind = software_names[review->cache->software];

    if (review->cache->mode == MODE_OFF)
        FIND(findings, WARNING, CACHE_OFF, .names = {kind});
    else if (review->cache->skips_streams)
        findings_add(findings,
                     (struct finding){.code = FINDING_CACHE_SKIPS_STREAMS,
                                      .severity = review->checked &&
                                                          review->observed < review->predicted &&
                                                          !review->agrees
                                                      ? SEVERITY_WARNING
                                                      : SEVERITY_NOTE});
    if (review->checked && !review->agrees && review->cache->mode != MODE_OFF)
        FIND(findings, WARNING, CACHE_DISAGREES, .numbers = {review->predicted, review->observed},
             .names = {kind});
}

static void check_pool(struct findings *findings, const struct advice *pool)
{
    if (pool->answer.status != ANSWER_TOO_LITTLE)
        find_pool_doubts(findings, pool);
    if (pool->model.backing_source == LATENCY_MEASURED &&
        observed_latency_includes_queueing(&pool->profile->observed))
        FIND(findings, WARNING, NEVER_IDLE);
    check_cache(findings, pool);
}

static void check_one_of_several(struct findings *findings, const struct advice *advice, size_t i)
{
    const struct advice *pool = &advice->pools[i];
    bool has_cache = pool->site->cache.software;
    struct findings own = {0};

    for (size_t tier = first_pool_tier(&pool->model); tier < pool->model.cache_count; tier++)
        has_cache |= pool->answer.plan.tiers[tier].size_bytes > 0;
    if (pool->model.share == 0 ||
        (!has_cache && !pool_matters(&advice->model, &advice->today.plan, i) &&
         !pool->answer.plan.saturated))
        return;
    if (pool->site->layout == LAYOUT_MIXED)
        FIND(findings, WARNING, POOLS_MIXED,
             .numbers = {pool->site->mount_count, pool_time_share(advice, i), MAX_POOLS});
    check_pool(&own, pool);
    find_assumed_speeds(&own, pool);
    findings_add_pool(findings, &own, pool->name.text);
}

void find_doubts_of_pools(struct findings *findings, const struct advice *advice)
{
    const struct config *config = advice->config;

    for (size_t i = 0; i < config->pool_count; i++)
        if (profile_find_pool(advice->profile, config->pools[i].name) < 0)
            FIND(findings, WARNING, NO_SUCH_POOL, .names = {config->pools[i].name});
    for (size_t step = 0; step < advice->pool_count; step++)
        check_one_of_several(findings, advice, (advice->model.lead + step) % advice->pool_count);
    if (advice->pool_count)
        return;
    if (has_several_pools(advice->profile) && advice->answer.status != ANSWER_TOO_LITTLE)
        FIND(findings, WARNING, POOLS_AS_ONE);
    if (advice->site->layout == LAYOUT_MIXED && advice->site->file_systems > 1)
        FIND(findings, WARNING, ALL_MIXED);
    check_pool(findings, advice);
}
