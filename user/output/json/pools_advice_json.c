#include "output/json/pools_advice_json.h"

#include <stdlib.h>

#include "output/json/advice_json.h"
#include "output/json/forecast_json.h"
#include "output/json/traffic_json.h"
#include "output/json/zfs_json.h"
#include "output/pool_wording.h"
#include "profile/pools_json.h"

/* Where the cautions of several pools are joined, those that erase data come first. */
static void add_setups(json_t *json, const struct advice *advice, size_t pool, size_t tier)
{
    const struct setups *setups = &advice->setups;
    json_t *commands = json_array();
    struct shell_text caution = {0};
    bool erases = false;

    for (size_t n = 0; n < 2 * setups->count; n++) {
        bool first_pass = n < setups->count;
        const struct pool_setup *setup = &setups->list[first_pass ? n : n - setups->count];

        if (setup->tier != tier || (pool != ALL_POOLS && setup->pool != pool))
            continue;
        for (size_t i = 0; first_pass && i < setup->steps.count; i++)
            json_array_append_new(commands, json_string(setup->steps.commands[i]));
        if (setup->steps.erases_data != first_pass)
            continue;
        if (pool == ALL_POOLS && advice->pool_count)
            shell_add(&caution, "For %s:", advice->pools[setup->pool].name.text);
        shell_add(&caution, "%s", setup->steps.caution.text);
        erases |= setup->steps.erases_data;
    }
    json_object_update_new(json,
                           json_pack("{so ss? sb}", "setup_commands", commands, "setup_caution",
                                     caution.text, "setup_erases_data", erases));
    free(caution.text);
}

json_t *with_setups(json_t *tiers, const struct advice *advice, size_t pool)
{
    for (size_t i = 0; i < advice->model.cache_count; i++)
        add_setups(json_array_get(tiers, i), advice, pool, i);
    return tiers;
}

/* So that the pools' tiers add up to the totals, each has its part of the RAM. */
static void share_ram(json_t *ram, const struct advice *advice, size_t pool)
{
    static const char *const sizes[] = {"owned_bytes", "reserved_bytes", "cache_bytes"};
    const struct plan_tier *all = &advice->answer.plan.tiers[0];
    uint64_t bytes = pool_ram_bytes(advice, &advice->answer.plan, pool);
    double share = all->size_bytes ? (double)bytes / (double)all->size_bytes : 0;

    json_object_set_new(ram, "size_bytes", json_integer((json_int_t)bytes));
    json_object_set_new(ram, "cost", json_real(share * all->cost));
    for (size_t i = 0; i < sizeof(sizes) / sizeof(sizes[0]); i++)
        json_object_set_new(
            ram, sizes[i],
            json_integer((json_int_t)(share * json_number_value(json_object_get(ram, sizes[i])))));
}

static json_t *cache_review_to_json(const struct cache_review *review)
{
    const struct existing_cache *cache = review->cache;

    if (!cache)
        return json_null();
    return json_pack(
        "{ss sI ss so ss so so so so}", "kind", software_names[cache->software], "size_bytes",
        (json_int_t)cache->size_bytes, "mode", mode_names[cache->mode], "block_size",
        cache->block_size ? json_integer((json_int_t)cache->block_size) : json_null(), "advice",
        verdict_word(review->verdict), "predicted_hit_ratio",
        json_number_or_null(review->checked, review->predicted), "predicted_hit_ratio_if_warm",
        json_number_or_null(review->checked, review->predicted_if_warm), "observed_hit_ratio",
        json_number_or_null(review->checked, review->observed), "agrees",
        review->checked ? json_boolean(review->agrees) : json_null());
}

/* Pools that are taken for one are listed as one, with all of their mounts. */
static json_t *mounts_to_json(const struct advice *advice, const struct advice *pool)
{
    json_t *mounts = lines_to_json(pool->site->mounts);

    for (size_t i = 0; !advice->pool_count && has_several_pools(advice->profile) &&
                       i < advice->profile->pool_count;
         i++) {
        json_t *more = lines_to_json(advice->profile->pools[i].site.mounts);

        json_array_extend(mounts, more);
        json_decref(more);
    }
    return mounts;
}

static json_t *count_or_null(double count)
{
    return count > 0 && count < 0x1p62 ? json_integer((json_int_t)count) : json_null();
}

static json_t *pool_to_json(const struct advice *advice, size_t number)
{
    const struct advice *pool = advice_of_pool(advice, number);
    const struct pool_site *site = pool->site;
    const struct model *model = &pool->model;
    const struct tier *backing = &model->tiers[model->cache_count];
    const struct observed *observed = &pool->profile->observed;
    bool compared = advice->answer.status != ANSWER_TOO_LITTLE && advice->today.known;
    double stored =
        forecast_knows_stored(&pool->forecast) &&
                !(observed->logical_bytes && pool->forecast.stored_origin == STORED_PROFILE)
            ? pool->forecast.stored_bytes
        : advice->config->stored_bytes && !advice->pool_count ? (double)advice->config->stored_bytes
                                                              : (double)observed->stored_bytes;
    const struct json_member members[] = {
        {"name", json_printable(pool->name.text)},
        {"mounts", mounts_to_json(advice, pool)},
        {"layout", json_string(layout_names[site->layout])},
        {"volume", *site->volume ? json_printable(site->volume) : json_null()},
        {"gone", json_boolean(model->share == 0)},
        {"disk_count", count_or_null(site->disks)},
        {"rotating_disk_count", site->disks ? json_integer(site->rotating) : json_null()},
        {"flash", json_boolean(backing->flash == SAID_YES)},
        {"redundant", json_boolean(backing->redundant == SAID_YES)},
        {"parallelism", json_real(backing->parallelism ? backing->parallelism : 1)},
        {"latency_seconds", json_real(backing->latency_seconds)},
        {"latency_source", latency_source_to_json(model)},
        {"bandwidth_bytes_per_second",
         json_number_or_null(backing->bandwidth > 0, backing->bandwidth)},
        {"stored_bytes", count_or_null(stored)},
        {"seconds", json_number_or_null(pool->profile->seconds > 0, pool->profile->seconds)},
        {"read_references",
         json_integer((json_int_t)profile_references(pool->profile, CLASSES_READS))},
        {"time_share", json_finite(pool_time_share(advice, number))},
        {"psi", json_number_or_null(model->cache_count > 1, pool->psi)},
        {"mean_access_seconds", json_finite(pool->answer.plan.mean_access_seconds)},
        {"hit_ratio", json_real(pool->answer.plan.hit_ratio)},
        {"tiers", with_setups(tiers_to_json(pool), advice, number)},
        {"today", compared ? plan_to_json(model, &pool->today.plan) : json_null()},
        {"disks", effect_to_json(&pool->effect)},
        {"zpool", zpool_advice_to_json(pool)},
        {"cache", cache_review_to_json(&pool->cache)},
        {0},
    };
    json_t *json = json_from_members(members);

    json_object_update_new(json, backing_traffic_to_json(model, &pool->answer.plan));
    if (advice->pool_count && first_pool_tier(model))
        share_ram(json_array_get(json_object_get(json, "tiers"), 0), advice, number);
    return json;
}

json_t *pools_to_json(const struct advice *advice)
{
    json_t *pools = json_array();

    for (size_t i = 0; i < advice_pool_count(advice); i++)
        json_array_append_new(pools, pool_to_json(advice, i));
    return pools;
}
