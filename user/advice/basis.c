#include "advice/basis.h"

#include <stdio.h>
#include <string.h>

#include "advice/today.h"
#include "profile/pools.h"

static bool is_below_today(double cache_bytes, const struct observed *machine)
{
    return cache_bytes < SAME_RAM_SHARE * (double)machine->page_cache_bytes;
}

enum basis basis_of(const struct model *model, const struct plan *plan, size_t tier,
                    const struct observed *machine)
{
    if (model->pool_count)
        model = &model->pools[model->lead];
    if (model->has_arc || (model->table_count[tier] && model->tables[tier][0]->copying))
        return BASIS_MINIATURES;
    if (!model->page_cache)
        return BASIS_IDEAL_LRU;
    return model->tiers[tier].kind->is_ram &&
                   is_below_today((double)plan->tiers[tier].cache_bytes, machine)
               ? BASIS_MODELLED
               : BASIS_TRAFFIC;
}

bool rests_on_traffic(const struct model *model, const struct plan *plan,
                      const struct observed *machine)
{
    return model->page_cache && basis_of(model, plan, 0, machine) != BASIS_MODELLED;
}

static const char *needing_hits(const struct config *config)
{
    static const char *const options[] = {
        [GOAL_LATENCY] = "--target-latency",
        [GOAL_HIT_RATIO] = "--target-hit-ratio",
        [GOAL_VALUE] = "--weight",
        [GOAL_SHRINK] = "--shrink",
    };

    if (config->ideal_lru)
        return "--ideal-lru";
    return config->rate.per_second && !config->rate.measured ? "a number for --rate"
                                                             : options[config->goal];
}

static bool leaves_too_little(const struct config *config, const struct model *model,
                              const struct profile *profile)
{
    struct today today = today_evaluate(model, &profile->observed);
    struct sizing sizing = sizes_asked(model, config, profile, &today);
    struct plan plan;

    model_evaluate(model, &sizing, &plan);
    return plan.tiers[0].cache_bytes < model->least_cache_bytes;
}

static int check_light(const struct config *config, const struct model *model,
                       const struct profile *profile, struct error *err)
{
    const struct observed *machine = &profile->observed;
    const struct tier *ram = &model->tiers[0];
    uint64_t size = config->goal == GOAL_SIZES ? config->sizing.size_bytes[0] : ram->owned_bytes;
    const char *asked = needing_hits(config);

    if (!machine->light)
        return 0;
    if (!asked && ram->kind->is_ram && !model->page_cache && model->table_count[0])
        asked = "a page cache whose blocks are not 4 KiB";
    if (!asked && ram->kind->is_ram && size != SIZE_AS_TODAY &&
        is_below_today((double)size - (double)ram->reserved_bytes, machine))
        asked = "less RAM than today's";
    if (!asked && config->goal == GOAL_SIZES && leaves_too_little(config, model, profile))
        asked = "a cache whose metadata takes that much of the RAM";
    if (!asked)
        return 0;
    return error_usage(err,
                       "%s needs the reads that hit in today's %s of page cache, and --light does "
                       "not see them; ask what a --budget adds, or watch without --light",
                       asked, format_size((double)machine->page_cache_bytes).text);
}

static int refuse_pool(const char *name, const struct profile *profile, struct error *err)
{
    char names[MAX_POOLS * (DEVICE_NAME_SIZE + 8)] = "";

    if (!profile->pool_count)
        return error_usage(err, "the profile knows no pools; leave out @%s", name);
    for (size_t i = 0; i < profile->pool_count; i++)
        snprintf(names + strlen(names), sizeof(names) - strlen(names), "%s%s",
                 list_separator(i, profile->pool_count, " and "),
                 pool_name(&profile->pools[i].site, i).text);
    return error_usage(err, "no pool is mounted at %s; the profile has %s", name, names);
}

int check_question(const struct config *config, const struct model *model,
                   const struct profile *profile, struct error *err)
{
    for (const struct pool_section *pool = config->pools; pool < config->pools + config->pool_count;
         pool++) {
        if (pool->is_asked && profile_find_pool(profile, pool->name) < 0)
            return refuse_pool(pool->name, profile, err);
        if (pool->is_asked && has_several_pools(profile) && !model->pool_count)
            return error_usage(
                err, "the pools have not been watched apart for long enough; leave out @%s",
                pool->name);
    }
    return check_light(config, model, profile, err);
}
