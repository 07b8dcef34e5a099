/* The time and the cost of given sizes. */
#include <math.h>

#include "model/stage.h"

static double least(double a, double b)
{
    return a < b ? a : b;
}

/* Chanson and Sinha's 1 / (1 - u). Near saturation its tangent takes over, which stays finite and
 * still ranks the plans. */
static double queueing_factor(double utilisation)
{
    if (utilisation <= SATURATED)
        return 1 / (1 - utilisation);
    return (1 + (utilisation - SATURATED) / (1 - SATURATED)) / (1 - SATURATED);
}

struct stage stage_first(const struct model *model)
{
    return (struct stage){model->all, PAGE_BYTES, PAGE_BYTES, true};
}

struct stage stage_through(const struct tier *tier, const struct stage *above,
                           const struct miss_table *table, uint64_t cache_bytes)
{
    struct stage below = *above;
    struct traffic misses = miss_table_at(table, cache_bytes);
    struct traffic *out = &below.traffic;
    bool passes_all =
        misses.random_reads > out->random_reads || misses.sequential_reads > out->sequential_reads;

    below.from_programs = false;
    out->random_reads = least(out->random_reads, misses.random_reads);
    out->sequential_reads = least(out->sequential_reads, misses.sequential_reads);
    /* If the tier above has larger blocks and all its misses pass through, each still fetches such
     * a block. */
    if (!passes_all || (double)table->read_size > above->read_block_size)
        below.read_block_size = (double)table->read_size;
    if (tier->write_policy == WRITE_BACK) {
        out->random_writes = least(out->random_writes, misses.random_writes);
        out->sequential_writes = least(out->sequential_writes, misses.sequential_writes);
        below.write_block_size = (double)table->block_size;
    }
    return below;
}

struct stage_time stage_time(const struct model *model, const struct stage *stage, size_t index)
{
    const struct tier *tier = &model->tiers[index];
    struct traffic in = stage->traffic;
    double per_byte = tier_transfer_seconds(tier, 1);
    /* Every reference pays the first tier's latency. Further down, only those that are not
     * sequential do. */
    double read_wait = (index ? in.random_reads : traffic_reads(in)) * tier->latency_seconds;
    double write_wait = (index ? in.random_writes : traffic_writes(in)) * tier->latency_seconds;
    double read_transfer = traffic_reads(in) * stage->read_block_size * per_byte;
    double write_transfer = traffic_writes(in) * stage->write_block_size * per_byte;
    struct stage_time time = {read_wait + read_transfer, write_wait + write_transfer, 0};

    /* Even where nothing limits its bandwidth, no device streams faster than the RAM. */
    if (stage->from_programs && index && model->tiers[0].kind->is_ram)
        time.read_seconds +=
            in.sequential_reads * fmax(model->tiers[0].latency_seconds - PAGE_BYTES * per_byte, 0);
    if (tier->kind->is_ram && !tier->parallelism)
        return time;

    /* Requests wait side by side, but they share the bandwidth. */
    double busy = (read_wait + write_wait) / (tier->parallelism ? tier->parallelism : 1) +
                  read_transfer + write_transfer;

    time.utilisation = busy * (model->queue_rate ? model->queue_rate : model->measured_rate);
    if (model->queue_rate) {
        time.read_seconds *= queueing_factor(time.utilisation);
        time.write_seconds *= queueing_factor(time.utilisation);
    }
    return time;
}

uint64_t stage_cache_bytes(const struct tier *tier, uint64_t data_bytes, uint64_t taken_bytes)
{
    uint64_t lost = tier->reserved_bytes + (tier->kind->is_ram ? taken_bytes : 0);

    return data_bytes > lost ? data_bytes - lost : 0;
}

static const struct miss_table *table_for(const struct model *model, size_t tier,
                                          uint64_t block_size)
{
    for (size_t i = 0; i < model->table_count[tier]; i++)
        if (model->tables[tier][i]->block_size == block_size)
            return model->tables[tier][i];
    return NULL;
}

/* Sizes, costs and metadata. It goes upwards, since the RAM holds the others' metadata. */
static void lay_out(const struct model *model, struct plan *plan)
{
    uint64_t metadata_ram = 0;

    for (size_t i = model->cache_count; i-- > 0;) {
        const struct tier *tier = &model->tiers[i];
        uint64_t size = plan->sizing.size_bytes[i];
        struct cache_layout layout = cache_layout(tier->kind, size, plan->sizing.block_size[i]);

        plan->tiers[i] = (struct plan_tier){
            .size_bytes = size,
            .cache_bytes = stage_cache_bytes(tier, layout.data_bytes, metadata_ram),
            .block_size = layout.block_size,
            .metadata_ram_bytes = layout.metadata_ram_bytes,
            .cost = model_cost(model, i, size),
        };
        metadata_ram += layout.metadata_ram_bytes;
        plan->cost += plan->tiers[i].cost;
    }
}

static struct stage pass_cache(const struct model *model, const struct plan *plan, size_t i,
                               const struct stage *above, bool with_gap)
{
    const struct miss_table *table = table_for(model, i, plan->sizing.block_size[i]);
    struct stage below =
        table ? stage_through(&model->tiers[i], above, table, plan->tiers[i].cache_bytes) : *above;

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

/* Every block size in `sizing` is chosen. */
static void evaluate(const struct model *model, const struct sizing *sizing, bool with_gap,
                     struct plan *plan)
{
    struct stage stage = stage_first(model);
    double write_seconds = 0;

    *plan = (struct plan){.sizing = *sizing};
    lay_out(model, plan);
    for (size_t i = 0; i <= model->cache_count; i++) {
        struct plan_tier *out = &plan->tiers[i];
        bool backing = i == model->cache_count;
        double arriving = traffic_reads(stage.traffic);

        if (backing || out->cache_bytes) {
            struct stage_time time = stage_time(model, &stage, i);

            out->arriving = stage.traffic;
            out->fetched_bytes = arriving * stage.read_block_size;
            out->seconds = time.read_seconds;
            out->utilisation = time.utilisation;
            plan->mean_access_seconds += time.read_seconds;
            plan->saturated |= model->queue_rate && time.utilisation >= SATURATED;
            write_seconds += time.write_seconds;
        }
        if (backing)
            plan->hit_ratio = model->reads ? fmax(1 - arriving, 0) : 0;
        else if (out->cache_bytes)
            stage = pass_cache(model, plan, i, &stage, with_gap);
        out->miss_ratio = backing ? 0 : traffic_reads(stage.traffic);
        out->hit_ratio = arriving - out->miss_ratio;
    }
    plan->total_seconds = plan->mean_access_seconds + write_seconds;
    if (write_seconds > 0)
        plan->mean_write_seconds = write_seconds / traffic_writes(model->all);
    if (!plan->saturated)
        return;
    plan->mean_access_seconds = plan->mean_write_seconds = NAN;
    for (size_t i = 0; i <= model->cache_count; i++)
        plan->tiers[i].seconds = NAN;
}

static void choose_block_size(const struct model *model, size_t tier, struct plan *best)
{
    struct sizing sizing = best->sizing;

    for (size_t i = 1; i < model->table_count[tier]; i++) {
        struct plan plan;

        bool outgrown = best->tiers[tier].block_size != best->sizing.block_size[tier];

        sizing.block_size[tier] = (uint32_t)model->tables[tier][i]->block_size;
        evaluate(model, &sizing, false, &plan);
        if (model->tiers[tier].kind->block_rule == BLOCK_SMALLEST
                ? outgrown
                : plan.total_seconds < best->total_seconds)
            *best = plan;
    }
}

void model_evaluate(const struct model *model, const struct sizing *sizing, struct plan *plan)
{
    struct sizing chosen = *sizing;

    for (size_t i = 0; i < model->cache_count; i++)
        if (!table_for(model, i, chosen.block_size[i]))
            chosen.block_size[i] = (uint32_t)model_first_block_size(model, i);
    evaluate(model, &chosen, false, plan);
    for (size_t i = 0; i < model->cache_count; i++)
        if (chosen.size_bytes[i] && chosen.block_size[i] != sizing->block_size[i])
            choose_block_size(model, i, plan);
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

    evaluate(model, &plan->sizing, true, &worse);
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
    return tier_psi(&model->tiers[i], miss_seconds(model, plan, i), &model->tiers[j],
                    miss_seconds(model, plan, j));
}
