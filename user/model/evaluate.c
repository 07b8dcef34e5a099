/* The time and the cost of given sizes. */
#include <math.h>

#include "model/pool_plans.h"
#include "model/stage.h"

/* Linux reads a sequential run in requests of about this size. */
#define STREAM_REQUEST_BYTES (512.0 * KIB)

static const struct miss_table *table_for(const struct model *model, size_t tier,
                                          uint64_t block_size)
{
    for (size_t i = 0; i < model->table_count[tier]; i++)
        if (model->tables[tier][i]->block_size == block_size)
            return model->tables[tier][i];
    return NULL;
}

uint64_t ram_for_metadata(const struct model *model, uint64_t metadata_bytes)
{
    double share = model->tiers[0].kind->most_metadata_share;

    return share > 0 ? (uint64_t)fmin((double)metadata_bytes / share, 0x1p61) : metadata_bytes;
}

bool overfills_ram(const struct model *model, uint64_t ram_bytes, uint64_t metadata_bytes)
{
    const struct tier *ram = &model->tiers[0];

    uint64_t taken = metadata_taken(model, metadata_bytes);

    return taken &&
           (!ram->kind->is_ram || ram->reserved_bytes + ram_for_metadata(model, taken) > ram_bytes);
}

/* Sizes, costs and metadata. It goes upwards, since the RAM holds the others' metadata. */
static void lay_out(const struct model *model, uint64_t metadata_ram, struct plan *plan)
{

    for (size_t i = model->cache_count; i-- > 0;) {
        const struct tier *tier = &model->tiers[i];
        uint64_t size = plan->sizing.size_bytes[i];
        struct cache_layout layout = tier_layout(tier, size, plan->sizing.block_size[i]);

        plan->tiers[i] = (struct plan_tier){
            .size_bytes = size,
            .cache_bytes =
                stage_cache_bytes(tier, layout.data_bytes, metadata_taken(model, metadata_ram)),
            .block_size = layout.block_size,
            .metadata_ram_bytes = layout.metadata_ram_bytes,
            .cost = model_cost(model, i, size),
        };
        metadata_ram += layout.metadata_ram_bytes;
        plan->cost += plan->tiers[i].cost;
    }
    if (plan_keeps_arc_limit(plan) && plan->tiers[0].cache_bytes > model->today_cache_bytes)
        plan->tiers[0].cache_bytes = model->today_cache_bytes;
    plan->metadata_ram_bytes = metadata_ram;
    plan->overfills_ram = overfills_ram(model, plan->sizing.size_bytes[0], metadata_ram);
}

static struct stage pass_cache(const struct model *model, const struct plan *plan, size_t i,
                               const struct stage *above, bool with_gap)
{
    const struct miss_table *table = table_for(model, i, plan->sizing.block_size[i]);
    struct stage below =
        table ? stage_through(model, i, above, table, plan->tiers[i].cache_bytes) : *above;

    if (table && table == model->page_cache && plan_keeps_arc_limit(plan))
        below.traffic = model->today;
    /* A worse policy keeps the wrong blocks, but a sequential run still hits in a block that it has
     * just fetched. So its misses rise at most to one for each block. */
    if (with_gap) {
        double gap = model->tiers[i].policy_gap;
        double streamed = above->traffic.sequential_reads *
                          least(above->read_block_size / below.read_block_size, 1);

        below.traffic.random_reads +=
            gap * (above->traffic.random_reads - below.traffic.random_reads);
        below.traffic.sequential_reads += gap * fmax(streamed - below.traffic.sequential_reads, 0);
    }
    return below;
}

static double requests_of(const struct model *model, const struct stage *stage)
{
    struct traffic in = stage->traffic;

    if (model->page_cache)
        return in.random_reads + in.sequential_reads * model->requests_per_page +
               stage->copying.promotions;
    return fmax(in.random_reads,
                traffic_reads(in) * stage->read_block_size / STREAM_REQUEST_BYTES) +
           stage->copying.promotions;
}

/* Without miniatures, only a cache that takes in all that it misses says what it writes. */
static double written_bytes(const struct model *model, const struct plan *plan, size_t i,
                            const struct stage *below)
{
    const struct miss_table *table = table_for(model, i, plan->sizing.block_size[i]);

    if (!table || model->tiers[i].kind->is_ram)
        return NAN;
    if (table->copying)
        return below->copying.written_pages * PAGE_BYTES;
    if (model->tiers[i].kind->reads_through)
        return NAN;
    return stage_fetched_bytes(below->traffic, below) + model->offered_writes * PAGE_BYTES;
}

/* Every block size in `sizing` is chosen. */
static void evaluate(const struct model *model, const struct sizing *sizing, struct evaluation how,
                     struct plan *plan)
{
    struct stage stage = stage_first(model);
    double write_seconds = 0;

    *plan = (struct plan){.sizing = *sizing};
    lay_out(model, how.other_metadata_bytes, plan);
    for (size_t i = 0; i <= model->cache_count; i++) {
        struct plan_tier *out = &plan->tiers[i];
        bool backing = i == model->cache_count;
        double arriving = least(model_read_share(model, stage_traffic_into(model, &stage, i)), 1);

        if (backing || out->cache_bytes) {
            struct stage_time time = stage_time(model, &stage, i);

            out->arriving = stage_traffic_into(model, &stage, i);
            out->fetched_bytes = stage_fetched_bytes(out->arriving, &stage);
            out->copied_bytes = stage.copying.promoted_pages * PAGE_BYTES;
            out->requests = requests_of(model, &stage);
            out->seconds = time.read_seconds;
            out->utilisation = time.utilisation;
            plan->mean_access_seconds += time.read_seconds;
            plan->saturated |= model->queue_rate && time.utilisation >= SATURATED;
            write_seconds += time.write_seconds;
        }
        if (backing) {
            plan->hit_ratio = model->reads ? 1 - arriving : 0;
            out->arriving.random_reads += stage.copying.promotions;
        } else if (out->cache_bytes) {
            stage = pass_cache(model, plan, i, &stage, how.with_gap);
            out->written_bytes = written_bytes(model, plan, i, &stage);
        }
        /* Readahead can make the traffic exceed the reads, but a ratio stays within them. */
        out->miss_ratio = backing ? 0 : least(model_read_share(model, stage.traffic), arriving);
        out->hit_ratio = arriving - out->miss_ratio;
    }
    plan->total_seconds = plan->mean_access_seconds + write_seconds;
    if (write_seconds > 0)
        plan->mean_write_seconds = write_seconds * fmax(model->reads, 1) / fmax(model->writes, 1);
    if (!plan->saturated)
        return;
    plan->mean_access_seconds = plan->mean_write_seconds = NAN;
    for (size_t i = 0; i <= model->cache_count; i++)
        plan->tiers[i].seconds = NAN;
}

static void choose_block_size(const struct model *model, size_t tier, struct evaluation how,
                              struct plan *best)
{
    struct sizing sizing = best->sizing;

    for (size_t i = 1; i < model->table_count[tier]; i++) {
        struct plan plan;

        bool outgrown = best->tiers[tier].block_size != best->sizing.block_size[tier];

        sizing.block_size[tier] = (uint32_t)model->tables[tier][i]->block_size;
        evaluate(model, &sizing, how, &plan);
        if (model->tiers[tier].kind->block_rule == BLOCK_SMALLEST
                ? outgrown
                : plan.total_seconds < best->total_seconds)
            *best = plan;
    }
}

void evaluate_alone(const struct model *model, const struct sizing *sizing, struct evaluation how,
                    struct plan *plan)
{
    struct sizing chosen = *sizing;
    struct evaluation plain = {.other_metadata_bytes = how.other_metadata_bytes};

    for (size_t i = 0; i < model->cache_count; i++)
        if (!table_for(model, i, chosen.block_size[i]))
            chosen.block_size[i] = (uint32_t)model_first_block_size(model, i);
    evaluate(model, &chosen, plain, plan);
    for (size_t i = 0; i < model->cache_count; i++)
        if (chosen.size_bytes[i] && chosen.block_size[i] != sizing->block_size[i])
            choose_block_size(model, i, plain, plan);
    if (how.with_gap) {
        chosen = plan->sizing;
        evaluate(model, &chosen, how, plan);
    }
}

void model_evaluate(const struct model *model, const struct sizing *sizing, struct plan *plan)
{
    (model->pool_count ? evaluate_pools : evaluate_alone)(model, sizing, (struct evaluation){0},
                                                          plan);
}

double plan_slowdown(const struct plan *plan, const struct plan *other)
{
    if (plan->saturated || other->saturated)
        return NAN;
    return other->total_seconds > 0 ? plan->total_seconds / other->total_seconds - 1 : 0;
}

double model_seconds_with_policy_gap(const struct model *model, const struct plan *plan)
{
    struct plan worse;

    (model->pool_count ? evaluate_pools : evaluate_alone)(
        model, &plan->sizing, (struct evaluation){.with_gap = true}, &worse);
    return worse.mean_access_seconds;
}

/* What a miss in a cache costs in the tier just below it. */
static double miss_seconds(const struct model *model, const struct plan *plan, size_t i)
{
    const struct miss_table *table = table_for(model, i, plan->sizing.block_size[i]);

    return tier_seconds(&model->tiers[i + 1],
                        (double)(table ? table->read_size : plan->tiers[i].block_size), 0);
}

double model_psi(const struct model *model, const struct plan *plan, size_t i, size_t j)
{
    struct plan part;

    if (model->pool_count) {
        model_plan_of_pool(model, plan, model->lead, &part);
        return model_psi(&model->pools[model->lead], &part, i, j);
    }
    return tier_psi(&model->tiers[i], miss_seconds(model, plan, i), &model->tiers[j],
                    miss_seconds(model, plan, j));
}
