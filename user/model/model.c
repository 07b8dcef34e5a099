#include "model/model.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "cache/software.h"

/* A 7,200 rpm disk. */
#define ASSUMED_LATENCY_SECONDS 8e-3
#define ASSUMED_BANDWIDTH (150.0 * MIB)
enum table_use {
    FOR_ANY_CACHE,
    FOR_PAGE_CACHE,
    FOR_LVMCACHE,
    USE_COUNT,
};

#define TABLE_COUNT ((size_t)USE_COUNT * MAX_LEVELS)

static void resolve_backing(struct model *model, const struct observed *observed)
{
    struct tier *backing = &model->tiers[model->cache_count];

    if (backing->latency_seconds)
        return;
    backing->latency_seconds = observed_latency_seconds(observed);
    model->backing_source = backing->latency_seconds ? LATENCY_MEASURED : LATENCY_ASSUMED;
    if (!backing->latency_seconds)
        backing->latency_seconds = ASSUMED_LATENCY_SECONDS;
    else if (!backing->bandwidth)
        backing->bandwidth = observed_bandwidth(observed);
}

static int resolve_ram(struct tier *ram, const struct config *config,
                       const struct observed *observed, struct error *err)
{
    uint64_t memory = observed->memory_bytes, cache = observed->page_cache_bytes;

    if (!ram->page_cache)
        return 0;
    if (config->add_to_today && !ram->owned_bytes) {
        ram->owned_bytes = memory;
        if (!ram->reserve_given && cache && cache <= memory)
            ram->reserved_bytes = memory - cache;
    }
    if (!ram->reserve_given && !ram->reserved_bytes && (ram->reserve_measured || ram->owned_bytes))
        ram->reserved_bytes = observed->program_bytes;
    if (ram->max_bytes && ram->reserved_bytes > ram->max_bytes)
        return error_set(err,
                         "programs use %s, which is more than tier %s may hold; raise its "
                         "slots or max_size",
                         format_size((double)ram->reserved_bytes).text, ram->name);
    return 0;
}

static const struct miss_table *shared_table(struct model *model, const struct profile *profile,
                                             size_t level, enum table_use use)
{
    struct miss_table *table = &model->storage[USE_COUNT * level + use];

    if (table->rows)
        return table;
    miss_table_build(table, profile, level,
                     use == FOR_PAGE_CACHE ? CURVE_PAGE_CACHE : CURVE_ANY_CACHE,
                     model->times_writes);
    if (use == FOR_LVMCACHE)
        miss_table_bound(table, shared_table(model, profile, 0, FOR_ANY_CACHE));
    model->all = table->all;
    return table;
}

static void add_tables(struct model *model, const struct profile *profile, size_t index)
{
    const struct tier *tier = &model->tiers[index];
    enum table_use use = tier->kind == KIND_LVMCACHE ? FOR_LVMCACHE : FOR_ANY_CACHE;

    for (size_t level = 0; level < profile->histograms.level_count; level++) {
        uint64_t block_size = profile->histograms.levels[level]->block_size;

        if ((!tier->block_size || block_size == tier->block_size) &&
            software_allows_block_size(tier->kind, block_size))
            model->tables[index][model->table_count[index]++] =
                shared_table(model, profile, level, tier->page_cache ? FOR_PAGE_CACHE : use);
    }
}

static int no_block_size(const struct tier *tier, const struct profile *profile, struct error *err)
{
    char measured[MAX_LEVELS * 12] = "";
    size_t used = 0;

    for (size_t i = 0; i < profile->histograms.level_count; i++)
        used +=
            (size_t)snprintf(measured + used, sizeof(measured) - used, "%s%.9s", i ? ", " : "",
                             format_size((double)profile->histograms.levels[i]->block_size).text);
    if (tier->block_size && software_allows_block_size(tier->kind, tier->block_size))
        return error_set(err,
                         "tier %s has a block size of %s, but the profile measured %s; use one "
                         "of those, or measure again with --block-sizes",
                         tier->name, format_size((double)tier->block_size).text, measured);
    return error_set(err,
                     "tier %s is %s, which needs blocks of %s, and the profile measured %s; "
                     "change its block size, or measure again with --block-sizes",
                     tier->name, tier_kind_name(tier->kind),
                     tier->kind == KIND_LVMCACHE ? "32 KiB or more" : "4 KiB", measured);
}

static int resolve_tables(struct model *model, const struct profile *profile, bool built_in,
                          struct error *err)
{
    const struct histograms *histograms = &profile->histograms;

    for (size_t i = 0; histograms->level_count && i < model->cache_count; i++) {
        struct tier *tier = &model->tiers[i];
        uint64_t largest = histograms->levels[histograms->level_count - 1]->block_size;

        /* The built-in tiers make do with whatever was measured, and RAM in use keeps its pages. */
        if (tier->page_cache &&
            (built_in ? tier->block_size == PAGE_BYTES : tier->owned_bytes && !tier->block_size))
            tier->block_size = histograms->levels[0]->block_size;
        if (built_in && !software_allows_block_size(tier->kind, largest)) {
            tier->kind = KIND_LRU;
            tier->policy_gap = 0;
        }
        add_tables(model, profile, i);
        if (!model->table_count[i])
            return no_block_size(tier, profile, err);
    }
    return 0;
}

int model_init(struct model *model, const struct profile *profile, const struct config *config,
               struct error *err)
{
    *model = (struct model){
        .cache_count = config->tier_count - 1,
        .units = config->units ? config->units : 1,
        .reads = (double)profile_references(profile, CLASSES_READS),
        .writes = (double)profile_references(profile, CLASSES_WRITES),
    };
    for (size_t i = 0; i < config->tier_count; i++) {
        model->tiers[i] = config->tiers[i];
        model->times_writes |= config->tiers[i].write_policy != WRITE_UNSET;
    }
    resolve_backing(model, &profile->observed);

    struct tier *backing = &model->tiers[model->cache_count];

    if (config->built_in && model->backing_source == LATENCY_ASSUMED)
        backing->bandwidth = ASSUMED_BANDWIDTH;
    model->measured_rate = profile->seconds > 0 ? model->reads / profile->seconds : 0;
    model->queue_rate = config->queue_at_measured ? model->measured_rate : config->read_rate;
    if (resolve_ram(&model->tiers[0], config, &profile->observed, err))
        return -1;
    model->storage = xcalloc(TABLE_COUNT, sizeof(*model->storage));
    if (resolve_tables(model, profile, config->built_in, err) == 0)
        return 0;
    model_free(model);
    return -1;
}

void model_free(struct model *model)
{
    for (size_t i = 0; model->storage && i < TABLE_COUNT; i++)
        miss_table_free(&model->storage[i]);
    free(model->storage);
    *model = (struct model){0};
}

uint64_t model_first_block_size(const struct model *model, size_t index)
{
    const struct tier *tier = &model->tiers[index];

    if (model->table_count[index])
        return model->tables[index][0]->block_size;
    if (tier->block_size)
        return tier->block_size;
    return tier->kind == KIND_LVMCACHE ? 64 * KIB : PAGE_BYTES;
}

static double entry_cost(const struct model *model, const struct tier *tier)
{
    return tier->owned_bytes ? 0 : tier->fixed_cost + tier->startup_cost / model->units;
}

double model_cost(const struct model *model, size_t index, uint64_t size_bytes)
{
    const struct tier *tier = &model->tiers[index];

    if (size_bytes <= tier->owned_bytes)
        return 0;
    return (double)(size_bytes - tier->owned_bytes) * tier->price_per_byte +
           entry_cost(model, tier);
}

uint64_t model_least_size(const struct model *model, size_t index)
{
    const struct tier *tier = &model->tiers[index];
    uint64_t step = tier->step_bytes ? tier->step_bytes : 1;

    if (!tier->page_cache || tier->reserved_bytes <= tier->owned_bytes)
        return tier->owned_bytes;
    return tier->owned_bytes + (tier->reserved_bytes - tier->owned_bytes + step - 1) / step * step;
}

uint64_t model_size_for(const struct model *model, size_t index, double money)
{
    const struct tier *tier = &model->tiers[index];
    uint64_t step =
        tier->step_bytes ? tier->step_bytes : software_size_unit(tier->kind, PAGE_BYTES);
    double bytes = (money * (1 + 1e-14) - entry_cost(model, tier)) / tier->price_per_byte;
    uint64_t bought = (uint64_t)fmin(fmax(bytes, 0), 0x1p61);
    uint64_t room = tier->max_bytes > tier->owned_bytes ? tier->max_bytes - tier->owned_bytes : 0;

    if (tier->max_bytes && bought > room)
        bought = room;
    return tier->owned_bytes + bought / step * step;
}
