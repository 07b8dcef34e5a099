#include "advice/setups.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

/* Who has got the devices that a [tier] names. */
struct tier_devices {
    bool taken;
    const struct pool_site *by;
};

/* Volumes of one group can have their caches on one SSD. */
static bool in_one_group(const struct pool_site *a, const struct pool_site *b)
{
    return *a->volume && strncmp(a->volume, b->volume, strcspn(a->volume, "/") + 1) == 0;
}

static void give_devices(struct cache_site *site, const struct tier *tier,
                         const struct pool_section *section, struct tier_devices *devices)
{
    site->device = section->cache_device;
    site->mirror_device = section->mirror_device;
    if (*site->device || !*tier->device || !site->size_bytes)
        return;
    site->device_is_shared = devices->taken && !site->mirrored && !tier->kind->spans_no_devices &&
                             in_one_group(site->pool, devices->by);
    if (devices->taken && !site->device_is_shared)
        return;
    site->device = tier->device;
    site->mirror_device = *site->mirror_device ? site->mirror_device : tier->mirror_device;
    if (!devices->taken)
        *devices = (struct tier_devices){true, site->pool};
}

/* Where the device stack is not known, an SSD that is owned is taken to be in use. */
static struct cache_site site_for(const struct model *model, const struct plan *plan, size_t i,
                                  const struct pool_site *pool)
{
    const struct tier *tier = &model->tiers[i], *backing = &model->tiers[model->cache_count];
    bool is_known = pool->disks;

    return (struct cache_site){
        .size_bytes = plan->tiers[i].cache_bytes ? plan->tiers[i].size_bytes : 0,
        .block_size = plan->tiers[i].block_size,
        .write_back = tier->write_policy == WRITE_BACK,
        .mirrored = tier->mirrored,
        .is_cached =
            is_known ? pool->cache.software && (i == first_pool_tier(model) ||
                                                !model->tiers[first_pool_tier(model)].in_use_bytes)
                     : tier->owned_bytes > 0,
        .pool = pool,
        .backing_device = backing->device,
        .backing_volume = backing->volume,
        .backup_folder = backing->backup,
    };
}

static bool has_cache_above(const struct model *model, const struct plan *plan, size_t tier)
{
    for (size_t i = first_pool_tier(model); i < tier; i++)
        if (model->tiers[i].kind->set_up && plan->tiers[i].cache_bytes)
            return true;
    return false;
}

static bool changes(const struct cache_site *site, const struct tier *tier)
{
    return site->pool->disks ? site->size_bytes != tier->in_use_bytes
                             : site->size_bytes > tier->owned_bytes;
}

struct setups setups_find(const struct model *model, const struct plan *plan,
                          const struct config *config, const struct profile *profile)
{
    static const struct pool_site unknown;
    struct tier_devices devices[MAX_CACHES] = {0};
    struct setups setups = {0, xcalloc((size_t)MAX_POOLS * MAX_CACHES, sizeof(*setups.list))};
    bool as_one = has_several_pools(profile) && !model->pool_count;

    for (size_t step = 0; step < model_pool_count(model); step++) {
        size_t pool = (model->lead + step) % model_pool_count(model);
        const struct model *own = model_of_pool(model, pool);
        struct plan part;

        model_plan_of_pool(model, plan, pool, &part);
        for (size_t i = first_pool_tier(model); i < model->cache_count; i++) {
            struct cache_site site =
                site_for(own, &part, i, as_one ? &unknown : profile_site(profile, pool));
            struct pool_section section = section_for_pool(
                config, profile, as_one || i != ssd_tier(config) ? ALL_POOLS : pool);

            if (!own->tiers[i].kind->set_up || !changes(&site, &own->tiers[i]))
                continue;
            site.ordinal = (unsigned)setups.count;
            give_devices(&site, &own->tiers[i], &section, &devices[i]);
            setups.list[setups.count] =
                (struct pool_setup){.pool = pool, .tier = i, .removes = !site.size_bytes};
            if (has_cache_above(own, &part, i))
                cache_setup_warn(
                    &setups.list[setups.count++].steps,
                    "A volume takes one cache, so there are no commands for a second.");
            else
                own->tiers[i].kind->set_up(&setups.list[setups.count++].steps, &site);
        }
    }
    return setups;
}

void setups_add_arc(struct setups *setups, const struct model *model, uint64_t limit_bytes,
                    const struct observed *machine)
{
    const struct cache_site site = {.size_bytes = limit_bytes,
                                    .arc_least_bytes = machine->arc_min_bytes};
    size_t pool = 0;

    while (!model_of_pool(model, pool)->has_arc)
        pool++;
    memmove(setups->list + 1, setups->list, setups->count++ * sizeof(*setups->list));
    setups->list[0] = (struct pool_setup){.pool = pool};
    cache_arc.set_up(&setups->list[0].steps, &site);
}

void setups_free(struct setups *setups)
{
    for (size_t i = 0; i < setups->count; i++)
        cache_setup_free(&setups->list[i].steps);
    free(setups->list);
    *setups = (struct setups){0};
}
