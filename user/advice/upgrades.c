/* What the earlier profile promised for the hardware of the later one, beside what then came. */
#include <math.h>
#include <stdlib.h>

#include "advice/change.h"
#include "advice/forecast_model.h"
#include "base/alloc.h"

int earlier_pool(const struct change *change, size_t later)
{
    const struct advice *before = change->advice[0], *after = change->advice[1];
    const struct pool_site *site = advice_of_pool(after, later)->site;
    int found = -1;

    if (!before->pool_count && !after->pool_count)
        return 0;
    for (size_t i = 0; i < advice_pool_count(before); i++) {
        const struct advice *pool = advice_of_pool(before, i);

        if (pool->model.share > 0 && same_pool(pool->site, site) &&
            (found < 0 || pool->site->id == site->id))
            found = (int)i;
    }
    return found;
}

/* Two profiles of one run both count from its start. */
static bool holds_period(const struct profile *later, const struct profile *earlier)
{
    return later->start_time > 0 && later->start_time <= earlier->start_time &&
           later->end_time > earlier->end_time && later->seconds > earlier->seconds;
}

/* Leaves out the period of `earlier`, if the pool's holds it. That may be NULL. */
static struct outcome outcome_seen(const struct advice *pool, const struct advice *earlier)
{
    struct observed counts = pool->profile->observed, *observed = &counts;
    double reads = (double)profile_references(pool->profile, CLASSES_READS);

    if (earlier && holds_period(pool->profile, earlier->profile)) {
        observed_subtract(observed, &earlier->profile->observed);
        reads -= (double)profile_references(earlier->profile, CLASSES_READS);
    }
    reads = fmax(reads, 1);

    /* What was read while there was no cache came from the disks too. */
    double uncached =
        fmax((double)observed->device_read_bytes - (double)observed->cache_offered_bytes, 0);

    return (struct outcome){
        .cache_hit_ratio = pool->site->cache.software ? real_hit_ratio(observed) : NAN,
        .disk_share = (uncached + (double)observed->beneath_cache_bytes) / PAGE_BYTES / reads,
        .seconds = observed->device_reads ? (double)observed->device_read_ns / 1e9 / reads : NAN,
    };
}

static struct outcome outcome_planned(const struct model *model, const struct plan *plan)
{
    const struct plan_tier *ssd = &plan->tiers[first_pool_tier(model)];
    bool cached = first_pool_tier(model) < model->cache_count && ssd->cache_bytes;

    return (struct outcome){
        .cache_hit_ratio = cached ? ssd->hit_ratio / (ssd->hit_ratio + ssd->miss_ratio) : NAN,
        .disk_share = plan->tiers[model->cache_count].fetched_bytes / PAGE_BYTES,
        .seconds =
            plan->mean_access_seconds - (first_pool_tier(model) ? plan->tiers[0].seconds : 0),
    };
}

/* The size of the cache that was found. What is only said to be owned is in both profiles alike. */
static uint64_t ssd_bytes(const struct advice *pool)
{
    size_t ssd = first_pool_tier(&pool->model);

    return ssd < pool->model.cache_count ? pool->model.tiers[ssd].in_use_bytes : 0;
}

/* The later hardware, in the earlier profile's pools. */
static struct sizing later_sizes(const struct change *change, const struct model *model)
{
    const struct advice *after = change->advice[1];
    struct sizing sizing = model_owned_sizes(model, true);
    size_t ssd = first_pool_tier(model);

    if (ssd)
        sizing.size_bytes[0] =
            after->profile->observed.page_cache_bytes + model->tiers[0].reserved_bytes;
    for (size_t pool = 0; ssd < model->cache_count && pool < advice_pool_count(after); pool++)
        if (earlier_pool(change, pool) >= 0)
            sizing_set_in_pool(model, &sizing, (size_t)earlier_pool(change, pool), ssd,
                               ssd_bytes(advice_of_pool(after, pool)));
    return sizing;
}

/* The promise is for the software that was then set up, whatever the configuration names. */
static void promise(struct upgrade *upgrade, const struct change *change, size_t earlier,
                    const struct advice *later)
{
    const struct advice *before = change->advice[0];
    struct config *config = xcalloc(1, sizeof(*config));
    size_t ssd = ssd_tier(before->config);
    struct model model;
    struct plan plan, part;
    struct error unused;

    *config = *before->config;
    if (ssd_bytes(later)) {
        config->tiers[ssd].kind = later->model.tiers[ssd].kind;
        config->tiers[ssd].block_size = later->model.tiers[ssd].block_size;
    }
    if (forecast_model_open(&model, &before->forecast, FORECAST_PLAN, config, &unused))
        forecast_model_init(&model, &before->forecast, FORECAST_PLAN, before->config);

    struct sizing sizing = later_sizes(change, &model);

    model_evaluate(&model, &sizing, &plan);
    model_plan_of_pool(&model, &plan, earlier, &part);
    upgrade->promised = outcome_planned(model_of_pool(&model, earlier), &part);
    model_free(&model);
    free(config);
}

void compare_upgrades(struct change *change)
{
    const struct advice *before = change->advice[0], *after = change->advice[1];
    const struct observed *machines[2] = {&before->profile->observed, &after->profile->observed};

    if (!machines[0]->page_cache_bytes || !machines[1]->page_cache_bytes)
        return;

    /* With --light the reads are those of the disks, so a change of RAM changes what is counted. */
    bool other_ram = !same_memory(machines[0], machines[1]);

    for (size_t i = 0; !(other_ram && advice_is_light(after)) && i < advice_pool_count(after);
         i++) {
        const struct advice *later = advice_of_pool(after, i);
        int number = earlier_pool(change, i);
        const struct advice *earlier = number < 0 ? NULL : advice_of_pool(before, (size_t)number);

        if (!earlier || too_little_seen(earlier->profile) || too_little_seen(later->profile) ||
            later->model.share == 0 || (!other_ram && ssd_bytes(earlier) == ssd_bytes(later)))
            continue;

        struct upgrade *upgrade = &change->upgrades[change->upgrade_count++];

        *upgrade = (struct upgrade){
            .pool = later->name.text,
            .ram_bytes = {machines[0]->page_cache_bytes, machines[1]->page_cache_bytes},
            .ssd_bytes = {ssd_bytes(earlier), ssd_bytes(later)},
            .ram_changed = other_ram,
            .before = outcome_seen(earlier, NULL),
            .came = outcome_seen(later, earlier),
        };
        promise(upgrade, change, (size_t)number, later);
    }
}
