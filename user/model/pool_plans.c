/* A plan for several pools: one RAM, a cache for each, and each miss at its own pool's speed. */
#include "model/pool_plans.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "model/allocate.h"

/* A tier is divided in parts of its total, down to 2^-OCTAVES of it. */
#define OCTAVES 8
#define MOST_PARTS (OCTAVES * BINS_PER_OCTAVE + 2)

static void total_tier(struct model *model, size_t i)
{
    struct tier *total = &model->tiers[i];

    *total = model->pools[model->lead].tiers[i];
    total->owned_bytes = total->in_use_bytes = 0;
    for (const struct model *pool = model->pools; pool < model->pools + model->pool_count; pool++) {
        total->owned_bytes += pool->tiers[i].owned_bytes;
        total->in_use_bytes += pool->tiers[i].in_use_bytes;
        total->barred &= pool->tiers[i].barred;
    }
}

void model_join_pools(struct model *model, struct model *pools, size_t count, size_t lead)
{
    double reads = 0, weights = 0, writes = 0, rate = 0;

    model->pools = pools;
    model->pool_count = count;
    model->lead = lead;
    for (const struct model *pool = pools; pool < pools + count; pool++) {
        reads += pool->share * pool->reads;
        weights += pool->share * fmax(pool->reads, 1);
        writes += pool->share * pool->writes;
        rate += pool->share * pool->measured_rate;
        if (first_pool_tier(model))
            model->metadata_room_bytes += pool->metadata_room_bytes;
    }
    model->reads = reads;
    model->writes = writes;
    model->measured_rate = rate;
    for (struct model *pool = pools; pool < pools + count; pool++) {
        pool->share *= fmax(pool->reads, 1) / fmax(reads > 0 ? reads : weights, 1);
        pool->queue_rate = model->queue_rate * pool->share;
        pool->metadata_room_bytes = model->metadata_room_bytes;
    }
    for (size_t i = first_pool_tier(model); i < model->cache_count; i++)
        total_tier(model, i);
    model->tiers[model->cache_count] = pools[lead].tiers[model->cache_count];
    model->backing_source = pools[lead].backing_source;
    model->bandwidth_assumed = pools[lead].bandwidth_assumed;
}

struct sizing sizing_of_pool(const struct model *model, const struct sizing *sizing, size_t pool)
{
    struct sizing own = {.today_ram_bytes = sizing->today_ram_bytes};

    for (size_t i = 0; i < model->cache_count; i++) {
        own.size_bytes[i] = sizing_in_pool(model, sizing, pool, i);
        own.block_size[i] = sizing->block_size[i];
    }
    return own;
}

double pool_cost(const struct model *model, size_t pool, size_t index, uint64_t size_bytes)
{
    const struct tier *tier = &model->pools[pool].tiers[index];
    double dearer = model->tiers[index].price_per_byte - tier->price_per_byte;

    return model_cost(&model->pools[pool], index, size_bytes) +
           dearer * (double)tier_bought_bytes(tier, size_bytes) * (tier->mirrored ? 2 : 1);
}

static double seconds_with(const struct model *model, const struct sizing *sizing, size_t pool,
                           size_t tier, uint64_t bytes)
{
    struct sizing own = sizing_of_pool(model, sizing, pool);
    struct plan plan;

    own.size_bytes[tier] = bytes;
    evaluate_alone(&model->pools[pool], &own, (struct evaluation){0}, &plan);
    return model->pools[pool].share * plan.total_seconds;
}

/* Here the cost of a point is its size. `least` is what the pool has in any case. */
static struct tradeoff list_parts(const struct model *model, const struct sizing *sizing,
                                  size_t pool, size_t index, uint64_t least, uint64_t spare)
{
    const struct tier *tier = &model->pools[pool].tiers[index];
    uint64_t unit = cache_size_unit(tier->kind, PAGE_BYTES);
    struct tradeoff list = {0, xcalloc(MOST_PARTS, sizeof(*list.points))};

    for (int part = 0; part < MOST_PARTS && (!part || !tier->barred); part++) {
        double share = part ? exp2((double)(part + 1 - MOST_PARTS) / BINS_PER_OCTAVE) : 0;
        uint64_t bytes =
            least + (share < 1 ? (uint64_t)(share * (double)spare) / unit * unit : spare);
        struct tradeoff_point point = {
            (double)bytes, seconds_with(model, sizing, pool, index, bytes), bytes, 0, 0};

        if (!part || point.value < list.points[list.count - 1].value)
            list.points[list.count++] = point;
    }
    return list;
}

/* What saves nothing still has to be somewhere, so it goes where it does best. */
static void place_rest(const struct model *model, struct sizing *sizing, size_t tier, uint64_t rest)
{
    size_t best = model->lead;
    double least = INFINITY;

    for (size_t step = 0; step < model->pool_count; step++) {
        size_t pool = (model->lead + step) % model->pool_count;
        uint64_t bytes = sizing->pool_bytes[pool][tier];

        if (model->pools[pool].tiers[tier].barred || (!bytes && pool != model->lead))
            continue;

        double change = seconds_with(model, sizing, pool, tier, bytes + rest) -
                        seconds_with(model, sizing, pool, tier, bytes);

        best = change < least ? pool : best;
        least = fmin(change, least);
    }
    sizing->pool_bytes[best][tier] += rest;
}

void divide_among_pools(const struct model *model, struct sizing *sizing, size_t tier)
{
    uint64_t total = sizing->size_bytes[tier], owned = model->tiers[tier].owned_bytes, rest = total;
    struct tradeoff lists[MAX_POOLS];
    size_t chosen[MAX_POOLS] = {0}, open = 0;

    for (size_t pool = 0; pool < model->pool_count; pool++)
        open += !model->pools[pool].tiers[tier].barred;
    for (size_t pool = 0; pool < model->pool_count; pool++)
        sizing->pool_bytes[pool][tier] =
            total < owned ? 0 : model->pools[pool].tiers[tier].owned_bytes;
    if (open > 1 && total && total != owned) {
        for (size_t pool = 0; pool < model->pool_count; pool++)
            lists[pool] = list_parts(model, sizing, pool, tier, sizing->pool_bytes[pool][tier],
                                     total < owned ? total : total - owned);
        allocate(lists, model->pool_count, (double)total, chosen);
        for (size_t pool = 0; pool < model->pool_count; pool++) {
            sizing->pool_bytes[pool][tier] = lists[pool].points[chosen[pool]].first;
            free(lists[pool].points);
        }
    }
    for (size_t pool = 0; pool < model->pool_count; pool++)
        rest -= sizing->pool_bytes[pool][tier] < rest ? sizing->pool_bytes[pool][tier] : rest;
    if (rest)
        place_rest(model, sizing, tier, rest);
}

static bool adds_up(const struct model *model, const struct sizing *sizing, size_t tier)
{
    uint64_t sum = 0;

    for (size_t pool = 0; pool < model->pool_count; pool++)
        sum += sizing->pool_bytes[pool][tier];
    return sum == sizing->size_bytes[tier];
}

/* Each pool is evaluated by itself first, to learn how much RAM its metadata takes from the rest.
 */
static void evaluate_parts(const struct model *model, const struct sizing *sizing, bool with_gap,
                           struct plan parts[MAX_POOLS])
{
    uint64_t metadata = 0;

    for (size_t pool = 0; pool < model->pool_count; pool++) {
        struct sizing own = sizing_of_pool(model, sizing, pool);

        evaluate_alone(&model->pools[pool], &own, (struct evaluation){0, with_gap}, &parts[pool]);
        metadata += parts[pool].metadata_ram_bytes;
    }
    for (size_t pool = 0; pool < model->pool_count; pool++) {
        struct sizing own = parts[pool].sizing;
        uint64_t others = metadata - parts[pool].metadata_ram_bytes;

        if (others)
            evaluate_alone(&model->pools[pool], &own, (struct evaluation){others, with_gap},
                           &parts[pool]);
    }
}

static void add_flows(struct plan_tier *sum, const struct plan_tier *part, double share)
{
    sum->hit_ratio += share * part->hit_ratio;
    sum->miss_ratio += share * part->miss_ratio;
    sum->seconds += share * part->seconds;
    sum->arriving.random_reads += share * part->arriving.random_reads;
    sum->arriving.sequential_reads += share * part->arriving.sequential_reads;
    sum->arriving.random_writes += share * part->arriving.random_writes;
    sum->arriving.sequential_writes += share * part->arriving.sequential_writes;
    sum->fetched_bytes += share * part->fetched_bytes;
    sum->copied_bytes += share * part->copied_bytes;
    sum->requests += share * part->requests;
    sum->written_bytes += share * part->written_bytes;
}

static void add_tier(const struct model *model, struct plan *plan, size_t pool, size_t i,
                     const struct plan_tier *part)
{
    struct plan_tier *sum = &plan->tiers[i];

    if (model->pools[pool].share > 0)
        add_flows(sum, part, model->pools[pool].share);
    if (i < first_pool_tier(model)) {
        sum->cache_bytes = part->cache_bytes;
        sum->block_size = part->block_size;
        sum->utilisation += part->utilisation;
        return;
    }
    sum->utilisation = fmax(sum->utilisation, model->pools[pool].share > 0 ? part->utilisation : 0);
    if (i == model->cache_count)
        return;
    if (part->size_bytes > sum->size_bytes || !sum->block_size) /* of about the largest */
        sum->block_size = part->block_size;
    sum->size_bytes += part->size_bytes;
    sum->cache_bytes += part->cache_bytes;
    sum->metadata_ram_bytes += part->metadata_ram_bytes;
    sum->cost += pool_cost(model, pool, i, part->size_bytes);
}

void evaluate_pools(const struct model *model, const struct sizing *sizing, struct evaluation how,
                    struct plan *plan)
{
    struct plan parts[MAX_POOLS];

    *plan = (struct plan){.sizing = *sizing};
    for (size_t i = first_pool_tier(model); i < model->cache_count; i++)
        if (!adds_up(model, &plan->sizing, i))
            divide_among_pools(model, &plan->sizing, i);
    evaluate_parts(model, &plan->sizing, how.with_gap, parts);
    for (size_t pool = 0; pool < model->pool_count; pool++) {
        const struct model *own = &model->pools[pool];
        const struct plan *part = &parts[pool];

        for (size_t i = 0; i <= model->cache_count; i++)
            add_tier(model, plan, pool, i, &part->tiers[i]);
        plan->metadata_ram_bytes = part->metadata_ram_bytes;
        plan->overfills_ram = part->overfills_ram;
        if (own->share == 0)
            continue;
        plan->mean_access_seconds += own->share * part->mean_access_seconds;
        plan->mean_write_seconds += part->mean_write_seconds * own->writes / fmax(model->writes, 1);
        plan->total_seconds += own->share * part->total_seconds;
        plan->hit_ratio += own->share * part->hit_ratio;
        plan->saturated |= part->saturated;
    }
    if (first_pool_tier(model)) {
        plan->tiers[0].size_bytes = plan->sizing.size_bytes[0];
        plan->tiers[0].cost = model_cost(model, 0, plan->sizing.size_bytes[0]);
        plan->sizing.block_size[0] = parts[0].sizing.block_size[0];
    }
    for (size_t i = 0; i < model->cache_count; i++)
        plan->cost += plan->tiers[i].cost;
}

void model_plan_of_pool(const struct model *model, const struct plan *plan, size_t pool,
                        struct plan *part)
{
    struct plan parts[MAX_POOLS];

    if (model->pool_count)
        evaluate_parts(model, &plan->sizing, false, parts);
    *part = model->pool_count ? parts[pool] : *plan;
}
