#include "advice/forecast_model.h"

#include <math.h>
#include <stdlib.h>

#include "advice/pool_tiers.h"
#include "advice/today.h"
#include "advice/zpool_tiers.h"
#include "base/alloc.h"
#include "curve/arc_traffic.h"
#include "curve/heard_curves.h"

#define NOTABLE_TIME_SHARE 0.05

/* Whether the tiers begin with the page cache that was heard, or with a cache beneath it. */
static bool is_on_this_kernel(const struct tier *first, const struct profile *profile)
{
    uint64_t page = kernel_page_bytes(&profile->observed);

    if (!first->kind->is_ram)
        return first->kind->policy;
    return (!first->block_size || first->block_size == page) && profile_level(profile, page);
}

struct curve_source curves_for_advice(const struct forecast *forecast, int variant,
                                      const struct config *config)
{
    const struct cache_kind *first = config->tiers[0].kind;
    bool hears = is_on_this_kernel(&config->tiers[0], forecast->profile) ||
                 (arc_is_sized(forecast->profile) && (first->is_ram || first->set_up));
    struct curve_source source = config->ideal_lru ? forecast_curves(forecast, variant)
                                 : hears           ? heard_curves(forecast, variant)
                                                   : unheard_curves(forecast, variant);

    source.side = forecast->side;
    return source;
}

static int open_one(struct model *model, const struct forecast *forecast, int variant,
                    const struct config *config, const struct profile *whole, size_t pool,
                    struct error *err)
{
    struct config *own = xcalloc(1, sizeof(*own));
    struct observed machine = forecast->profile->observed;

    config_for_pool(own, config, whole, pool);
    fit_tiers_to_zfs(own, forecast, whole);
    /* The RAM is the whole's, though a pool beside a zpool has only the page cache of it. */
    if (whole->observed.arc_reach_bytes) {
        machine.page_cache_bytes = whole->observed.page_cache_bytes;
        machine.arc_reach_bytes = whole->observed.arc_reach_bytes;
    }

    struct curve_source curves = curves_for_advice(forecast, variant, own);
    int status = model_init(model, &curves, &machine, own, err);

    free(own);
    return status;
}

/* A future that one pool allows may be ruled out for another, which then gets its nearest. */
static int variant_for(const struct forecast *forecast, int variant)
{
    if (variant >= FUTURE_COUNT || !forecast->active ||
        forecast_allows(forecast, (enum future)variant))
        return variant;
    return variant == FUTURE_ONCE ? FUTURE_LEVEL : FUTURE_TREND;
}

/* Pools on the same disks are taken to keep their shares of today's reads there. */
static double crowding_of(const struct profile *profile, size_t pool)
{
    double own = (double)profile->pools[pool].own.observed.device_reads, all = own;

    for (size_t other = 0; other < profile->pool_count; other++)
        if (profile->pools[pool].site.shares_disks >> other & 1 &&
            !pool_is_gone(profile, &profile->pools[other]))
            all += (double)profile->pools[other].own.observed.device_reads;
    return all > own && own >= ENOUGH_READS ? all / own : 0;
}

int forecast_model_open(struct model *model, const struct forecast *forecast, int variant,
                        const struct config *config, struct error *err)
{
    const struct profile *profile = forecast->profile;

    if (open_one(model, forecast, variant, config, profile,
                 has_several_pools(profile) ? ALL_POOLS : 0, err))
        return -1;
    if (!forecast->pools)
        return 0;

    struct model *pools = model->pools = xcalloc(profile->pool_count, sizeof(*pools));

    for (size_t i = 0; i < profile->pool_count; i++, model->pool_count++) {
        const struct forecast *own = forecast_of_pool(forecast, i);

        if (open_one(&pools[i], own, variant_for(own, variant), config, profile, i, err)) {
            model_free(model);
            return error_context(err, "%s", pool_name(&profile->pools[i].site, i).text);
        }
        pools[i].share = !pool_is_gone(profile, &profile->pools[i]);
        pools[i].crowding = crowding_of(profile, i);
    }
    model_join_pools(model, pools, profile->pool_count, leading_pool(config, profile));
    return 0;
}

void forecast_model_init(struct model *model, const struct forecast *forecast, int variant,
                         const struct config *config)
{
    struct error unused;

    forecast_model_open(model, forecast, variant, config, &unused);
}

bool pool_matters(const struct model *model, const struct plan *plan, size_t pool)
{
    struct plan part;

    model_plan_of_pool(model, plan, pool, &part);
    return pool == model->lead || model_of_pool(model, pool)->share * part.total_seconds >=
                                      NOTABLE_TIME_SHARE * plan->total_seconds;
}

void weigh_pools_evidence(struct forecast *forecast, const struct model *model)
{
    const struct forecast *least = NULL;

    if (!forecast->pools || !forecast->active)
        return;

    struct today today = today_evaluate(model, &forecast->profile->observed);

    for (size_t i = 0; i < model->pool_count; i++) {
        const struct forecast *own = forecast_of_pool(forecast, i);
        bool on_flash = model->pools[i].tiers[model->cache_count].flash == SAID_YES;

        if (own->active && pool_matters(model, &today.plan, i) && (!on_flash || i == model->lead) &&
            (!least || own->evidence > least->evidence))
            least = own;
    }
    if (!least)
        return;
    forecast->evidence = least->evidence;
    forecast->steady = least->steady;
    forecast->telling_multiple =
        1 + fmax(least->telling_multiple - 1, 0) * forecast->multiple / least->multiple;
}
