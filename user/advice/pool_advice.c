#include "advice/pool_advice.h"

#include <math.h>

#include "advice/forecast_model.h"
#include "advice/sampling_error.h"
#include "base/alloc.h"

static void describe_pool(struct advice *pool)
{
    const struct model *model = &pool->model;
    const struct plan *plan = &pool->answer.plan,
                      *outcome = answer_outcome(&pool->answer, &pool->today);

    for (size_t i = 0; i < model->cache_count; i++)
        pool->wear[i] = wear_find(model, plan, i, pool->forecast.seconds);
    pool->cache = cache_review_find(model, &pool->curves, pool->profile, pool->site, plan);
    if (pool->answer.keep_today && pool->cache.verdict != CACHE_DROP)
        pool->cache.verdict = CACHE_KEEP;
    if (pool->answer.status == ANSWER_TOO_LITTLE)
        return;
    pool->error_seconds = model->reads > 0 ? sampling_error_seconds(model, &pool->curves, plan) : 0;
    pool->effect =
        effect_find(model, &pool->forecast, &pool->profile->activity, &pool->today.plan, outcome);
}

static void take_part(struct advice *pool, const struct advice *whole, size_t number)
{
    const struct forecast *forecast = forecast_of_pool(&whole->forecast, number);
    const struct model *model = &whole->model;

    pool->profile = forecast->profile;
    pool->config = whole->config;
    pool->forecast = *forecast;
    pool->curves = curves_for_advice(forecast, FORECAST_PLAN, whole->config);
    pool->model = model->pools[number];
    pool->reads = workload_summarise(&forecast->measured, 0, CLASSES_READS);
    pool->today.known = whole->today.known;
    model_plan_of_pool(model, &whole->today.plan, number, &pool->today.plan);
    pool->answer = whole->answer;
    model_plan_of_pool(model, &whole->answer.plan, number, &pool->answer.plan);
    pool->answer.budget -= whole->answer.plan.cost - pool->answer.plan.cost;
    pool->psi = model->cache_count > 1 ? model_psi(&pool->model, &pool->answer.plan, 0, 1) : 0;
    for (size_t i = 0; i < model->cache_count; i++)
        pool->crossovers[i] = -1;
    pool->site = &whole->profile->pools[number].site;
    pool->name = pool_name(pool->site, number);
}

static void add_pool(struct advice *whole, size_t number)
{
    const struct advice *pool = &whole->pools[number];

    if (pool->model.share == 0)
        return;
    whole->error_seconds += pool->model.share * pool->error_seconds;
    effect_add(&whole->effect, &pool->effect);
    if (pool_matters(&whole->model, &whole->today.plan, number))
        whole->effect.warm_up_seconds =
            fmax(whole->effect.warm_up_seconds, pool->effect.warm_up_seconds);
}

void advise_pools(struct advice *advice)
{
    static const struct pool_site unknown;

    advice->site = has_several_pools(advice->profile) ? &unknown : profile_site(advice->profile, 0);
    advice->name = pool_name(advice->site, 0);
    if (!advice->model.pool_count) {
        describe_pool(advice);
        return;
    }
    advice->pool_count = advice->model.pool_count;
    advice->pools = xcalloc(advice->pool_count, sizeof(*advice->pools));
    for (size_t i = 0; i < advice->pool_count; i++) {
        take_part(&advice->pools[i], advice, i);
        describe_pool(&advice->pools[i]);
        add_pool(advice, i);
    }
    for (size_t i = 0; i < advice->model.cache_count; i++)
        advice->wear[i] =
            wear_find(&advice->model, &advice->answer.plan, i, advice->forecast.seconds);
}

static double ram_claimed(const struct advice *advice, const struct plan *plan, size_t pool)
{
    const struct model *model = &advice->model.pools[pool];

    return model->share > 0 ? model_own_ram(model, (double)plan->tiers[0].cache_bytes) : 0;
}

uint64_t pool_ram_bytes(const struct advice *advice, const struct plan *plan, size_t pool)
{
    uint64_t rest = plan->tiers[0].size_bytes;
    double all = 0;

    for (size_t i = 0; i < advice->pool_count; i++)
        all += ram_claimed(advice, plan, i);
    for (size_t i = 0; i < advice->pool_count; i++) {
        double share = i != advice->model.lead && all > 0 ? ram_claimed(advice, plan, i) / all : 0;
        uint64_t bytes = (uint64_t)fmin(share * (double)plan->tiers[0].size_bytes, (double)rest);

        if (i == pool && i != advice->model.lead)
            return bytes;
        rest -= bytes;
    }
    return rest;
}

double pool_time_share(const struct advice *advice, size_t pool)
{
    const struct advice *own = advice_of_pool(advice, pool);
    double all = advice->today.plan.total_seconds;

    return all > 0 ? own->model.share * own->today.plan.total_seconds / all : 0;
}

uint64_t advice_bought_bytes(const struct advice *advice, size_t tier)
{
    uint64_t bytes = 0;

    for (size_t i = 0; i < (tier < first_pool_tier(&advice->model) ? 1 : advice_pool_count(advice));
         i++) {
        const struct advice *pool = advice_of_pool(advice, i);

        bytes +=
            tier_bought_bytes(&pool->model.tiers[tier], pool->answer.plan.tiers[tier].size_bytes);
    }
    return bytes;
}
