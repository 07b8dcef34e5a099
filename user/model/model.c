#include "model/model.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"

/* Tiers whose kinds have the same view and both read through, or both do not, share a table. */
#define TABLES_PER_LEVEL 4
#define SHARED_TABLES ((size_t)TABLES_PER_LEVEL * MAX_LEVELS)
/* After those, each tier has room for tables of its own policy. */
#define TABLE_COUNT (SHARED_TABLES + (size_t)MAX_CACHES * MAX_LEVELS)

/* A backing store with no configured latency is what was measured, and otherwise a plain disk. */
static void resolve_backing(struct model *model, const struct observed *machine)
{
    struct tier *backing = &model->tiers[model->cache_count];
    bool flash = backing->flash == SAID_YES;

    if (backing->latency_seconds)
        return;
    backing->latency_seconds = observed_latency_seconds(machine);
    model->backing_source = backing->latency_seconds ? LATENCY_MEASURED : LATENCY_ASSUMED;
    if (!backing->latency_seconds)
        backing->latency_seconds = flash ? ASSUMED_FLASH_LATENCY_SECONDS : ASSUMED_LATENCY_SECONDS;
    if (!backing->bandwidth)
        backing->bandwidth = observed_bandwidth(machine);
    model->bandwidth_assumed = !backing->bandwidth;
    if (model->bandwidth_assumed)
        backing->bandwidth = flash ? ASSUMED_FLASH_BANDWIDTH : ASSUMED_BANDWIDTH;
}

static int resolve_ram(struct tier *ram, const struct config *config,
                       const struct observed *observed, struct error *err)
{
    uint64_t memory = observed->memory_bytes, cache = observed->page_cache_bytes;

    if (!ram->kind->is_ram)
        return 0;
    /* With --light, nothing is known of less RAM than today's, so every search starts there. */
    if ((config->add_to_today || (observed->light && config->goal != GOAL_SIZES)) &&
        !ram->owned_bytes) {
        ram->owned_bytes = memory;
        if (ram->reserve != RESERVE_GIVEN && cache && cache <= memory)
            ram->reserved_bytes = memory - cache;
        /* What zfs_arc_max keeps from the ARC can be had for nothing. */
        if (ram->reserve != RESERVE_GIVEN && observed_only_arc(observed) &&
            ram->reserved_bytes > observed_taken_bytes(observed))
            ram->reserved_bytes = observed_taken_bytes(observed);
    }
    if (ram->reserve != RESERVE_GIVEN && !ram->reserved_bytes &&
        (ram->reserve == RESERVE_MEASURED || ram->owned_bytes))
        ram->reserved_bytes = observed_taken_bytes(observed);
    if (ram->max_bytes && ram->reserved_bytes > ram->max_bytes)
        return error_set(err,
                         "programs use %s, which is more than tier %s may hold; raise its "
                         "slots or max_size",
                         format_size((double)ram->reserved_bytes).text, ram->name);
    return 0;
}

static const struct miss_table *shared_table(struct model *model, const struct curve_source *curves,
                                             size_t level, enum curve_view view, bool reads_through)
{
    struct miss_table *table =
        &model->storage[TABLES_PER_LEVEL * level + 2 * (size_t)view + reads_through];

    if (table->rows)
        return table;
    miss_table_build(table, curves, level, view, model->times_writes);
    if (reads_through)
        miss_table_bound(table, shared_table(model, curves, 0, view, false));
    model->all = table->all;
    return table;
}

static const struct miss_table *
table_of_tier(struct model *model, const struct curve_source *curves, size_t index, size_t level)
{
    struct tier *tier = &model->tiers[index];
    const struct cache_kind *kind = tier->kind;
    const struct miss_table *lru =
        shared_table(model, curves, level, kind->view, kind->reads_through);
    struct miss_table *own = &model->storage[SHARED_TABLES + index * MAX_LEVELS + level];

    if (!kind->policy ||
        !miss_table_of_policy(own, lru, curves, kind->policy, tier->write_policy == WRITE_BACK))
        return lru;
    if (tier->policy_gap == kind->policy_gap) /* one that was configured stays */
        tier->policy_gap = 0;
    return own;
}

static void add_tables(struct model *model, const struct curve_source *curves, size_t index)
{
    const struct tier *tier = &model->tiers[index];

    for (size_t level = 0; level < curves->level_count; level++) {
        uint64_t block_size = curves->block_sizes[level];

        if ((!tier->block_size || block_size == tier->block_size) &&
            cache_allows_block(tier->kind, block_size))
            model->tables[index][model->table_count[index]++] =
                table_of_tier(model, curves, index, level);
    }
}

/* A plan may divide the RAM otherwise than today, so today's traffic need not be in its table. */
static struct traffic traffic_today(const struct model *model, const struct curve_source *curves)
{
    struct curve_source own = *curves;
    struct miss_table table;

    if (!curves->side)
        return miss_table_at(model->page_cache, curves->real.page_cache_bytes);
    own.side = NULL;
    miss_table_build(&table, &own, curves->real.page_cache_level, CURVE_PAGE_CACHE,
                     model->times_writes);

    struct traffic today = miss_table_at(&table, curves->real.page_cache_bytes);

    miss_table_free(&table);
    return today;
}

/* Tiers that do not begin with the RAM are offered what today's RAM passes on. */
static void add_page_cache(struct model *model, const struct curve_source *curves)
{
    model->page_cache =
        shared_table(model, curves, curves->real.page_cache_level, CURVE_PAGE_CACHE, false);
    model->today = traffic_today(model, curves);
    model->has_arc = curves->real.is_arc;
    model->all = model->tiers[0].kind->is_ram ? model->page_cache->all : model->today;
    model->density = curves->real.density;
    model->compression = curves->real.compression;
    model->lasting = curves->real.lasting_pages / fmax(model->reads, 1);
    model->requests_per_page = curves->real.requests_per_page;
    model->offered_writes = curves->real.written_pages / fmax(model->reads, 1);
}

static int no_block_size(const struct tier *tier, const struct curve_source *curves,
                         struct error *err)
{
    if (tier->block_size && cache_allows_block(tier->kind, tier->block_size))
        return error_set(err,
                         "tier %s has a block size of %s, but the profile measured %s; use one "
                         "of those, or measure again with --block-sizes",
                         tier->name, format_size((double)tier->block_size).text,
                         format_block_sizes(curves).text);
    return error_set(err,
                     "tier %s is %s, which needs blocks of %s, and the profile measured %s; "
                     "change its block size, or measure again with --block-sizes",
                     tier->name, tier->kind->name, cache_allowed_blocks(tier->kind).text,
                     format_block_sizes(curves).text);
}

/* The smallest block size of the source that is at least this, or else its largest. */
static uint64_t nearest_block_size(const struct curve_source *curves, uint64_t least)
{
    size_t level = 0;

    while (level + 1 < curves->level_count && curves->block_sizes[level] < least)
        level++;
    return curves->block_sizes[level];
}

static bool has_block_for(const struct cache_kind *kind, const struct curve_source *curves)
{
    for (size_t level = 0; level < curves->level_count; level++)
        if (cache_allows_block(kind, curves->block_sizes[level]))
            return true;
    return false;
}

static int resolve_tables(struct model *model, const struct curve_source *curves,
                          const struct observed *machine, bool built_in, struct error *err)
{
    for (size_t i = 0; curves->level_count && i < model->cache_count; i++) {
        struct tier *tier = &model->tiers[i];

        if (tier->kind->block_rule == BLOCK_KERNEL_PAGE && !tier->block_size)
            tier->block_size = nearest_block_size(curves, kernel_page_bytes(machine));
        /* The built-in tiers make do with whatever was measured. */
        if (built_in && !has_block_for(tier->kind, curves)) {
            tier->kind = &cache_lru;
            tier->policy_gap = 0;
        }
        add_tables(model, curves, i);
        if (!model->table_count[i])
            return no_block_size(tier, curves, err);
    }
    if (curves->real.page_cache_bytes)
        add_page_cache(model, curves);
    if (machine->light && model->tiers[0].kind->is_ram)
        model->least_cache_bytes = (uint64_t)(SAME_RAM_SHARE * (double)machine->page_cache_bytes);
    return 0;
}

/* Where the tiers leave the RAM out, metadata has to fit in today's, if that is known. */
static uint64_t metadata_room(const struct model *model, const struct observed *machine)
{
    uint64_t bytes = 0;

    if (!model->tiers[0].kind->is_ram)
        return machine->page_cache_bytes ? machine->page_cache_bytes : UINT64_MAX;
    /* An L2ARC's headers are inside the ARC, and so are counted with it. */
    for (size_t i = 0; i < model->cache_count; i++)
        if (!model->tiers[i].kind->of_zfs)
            bytes += tier_layout(&model->tiers[i], model->tiers[i].in_use_bytes,
                                 model_first_block_size(model, i))
                         .metadata_ram_bytes;
    return bytes;
}

int model_init(struct model *model, const struct curve_source *curves,
               const struct observed *machine, const struct config *config, struct error *err)
{
    *model = (struct model){
        .cache_count = config->tier_count - 1,
        .units = config->units ? config->units : 1,
        .reads = curve_source_references(curves, CLASSES_READS),
        .writes = curve_source_references(curves, CLASSES_WRITES),
        .share = 1,
        .ram_share = curves->share,
        .ram_side = curves->side,
        .today_cache_bytes = machine->page_cache_bytes,
    };
    for (size_t i = 0; i < config->tier_count; i++) {
        model->tiers[i] = config->tiers[i];
        model->times_writes |= config->tiers[i].write_policy != WRITE_UNSET;
    }
    if (config->writes_timed)
        model->times_writes = config->writes_timed == SAID_YES;
    resolve_backing(model, machine);

    model->offered_writes = model->writes / fmax(model->reads, 1);
    model->measured_rate = curves->seconds > 0 ? model->reads / curves->seconds : 0;
    model->queue_rate = config->rate.measured ? model->measured_rate : config->rate.per_second;
    if (resolve_ram(&model->tiers[0], config, machine, err))
        return -1;
    model->storage = xcalloc(TABLE_COUNT, sizeof(*model->storage));
    if (resolve_tables(model, curves, machine, config->built_in, err)) {
        model_free(model);
        return -1;
    }
    model->metadata_room_bytes = metadata_room(model, machine);
    return 0;
}

void model_free(struct model *model)
{
    for (size_t i = 0; model->storage && i < TABLE_COUNT; i++)
        miss_table_free(&model->storage[i]);
    free(model->storage);
    for (size_t i = 0; i < model->pool_count; i++)
        model_free(&model->pools[i]);
    free(model->pools);
    *model = (struct model){0};
}

uint64_t model_first_block_size(const struct model *model, size_t index)
{
    const struct tier *tier = &model->tiers[index];

    if (model->table_count[index])
        return model->tables[index][0]->block_size;
    return tier->block_size ? tier->block_size : cache_usual_block(tier->kind);
}

uint64_t kernel_page_bytes(const struct observed *machine)
{
    return machine->kernel_page_bytes ? machine->kernel_page_bytes : PAGE_BYTES;
}
