#include "model/stage.h"

#include <math.h>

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
    return (struct stage){model->all, PAGE_BYTES, PAGE_BYTES, true, {0, 0, 0}, 0};
}

struct traffic stage_as_page_cache(const struct model *model, uint64_t disk_bytes)
{
    return miss_table_at(
        model->page_cache,
        (uint64_t)least(model_whole_ram(model, (double)disk_bytes / model->density), 0x1p61));
}

/*
 * Caches beneath the RAM were measured on what today's RAM passes on. A smaller RAM passes on more,
 * and a cache that is itself smaller than today's RAM misses some of that.
 */
static void add_spill(struct traffic *misses, const struct model *model, struct traffic arriving,
                      uint64_t cache_bytes)
{
    const struct traffic *today = &model->today;

    if (traffic_reads(arriving) <= traffic_reads(*today))
        return;

    struct traffic as_ram = stage_as_page_cache(model, cache_bytes);

    misses->random_reads +=
        fmax(least(arriving.random_reads, as_ram.random_reads) - today->random_reads, 0);
    misses->sequential_reads += fmax(
        least(arriving.sequential_reads, as_ram.sequential_reads) - today->sequential_reads, 0);
}

/* A real policy can cut runs into more seeks than it is offered, as it did those of `offered`. */
static void pass_policy(struct stage *below, const struct tier *tier, struct traffic misses,
                        struct copying copying, struct traffic offered)
{
    struct traffic *out = &below->traffic;
    double share = traffic_reads(misses) > traffic_reads(*out)
                       ? traffic_reads(*out) / traffic_reads(misses)
                       : 1;

    double most_seeks =
        offered.random_reads > 0
            ? out->random_reads * fmax(misses.random_reads / offered.random_reads, 1)
            : misses.random_reads;

    out->random_reads = least(share * misses.random_reads, most_seeks);
    out->sequential_reads = share * traffic_reads(misses) - out->random_reads;
    below->copying = (struct copying){share * copying.promotions, share * copying.promoted_pages,
                                      copying.written_pages - (1 - share) * copying.promoted_pages};
    if (tier->write_policy == WRITE_BACK) {
        out->random_writes = misses.random_writes;
        out->sequential_writes = misses.sequential_writes;
    }
}

static void pass_lru(struct stage *below, const struct tier *tier, struct traffic misses,
                     const struct miss_table *table)
{
    struct traffic *out = &below->traffic;
    bool passes_all =
        misses.random_reads > out->random_reads || misses.sequential_reads > out->sequential_reads;

    out->random_reads = least(out->random_reads, misses.random_reads);
    out->sequential_reads = least(out->sequential_reads, misses.sequential_reads);
    /* If the tier above has larger blocks and all its misses pass through, each still fetches such
     * a block. */
    if (!passes_all || (double)table->read_size > below->read_block_size)
        below->read_block_size = (double)table->read_size;
    if (tier->write_policy == WRITE_BACK) {
        out->random_writes = least(out->random_writes, misses.random_writes);
        out->sequential_writes = least(out->sequential_writes, misses.sequential_writes);
        below->write_block_size = (double)table->block_size;
    }
}

/*
 * LRU hits all that a smaller RAM above it would have kept. Other policies do not, so more RAM
 * takes their misses towards a floor, by as much of the way as its own misses have gone there.
 *
 * smq's floor is what any size misses, and it gains less the more it exceeds the RAM. An L2ARC's is
 * what an ARC of its size misses.
 */
static double share_left_by_more_ram(const struct model *model, const struct stage *above,
                                     const struct miss_table *table, struct traffic misses,
                                     uint64_t cache_bytes)
{
    double today = traffic_reads(model->today), arriving = traffic_reads(above->traffic);
    double floor = traffic_reads(model->has_arc ? stage_as_page_cache(model, cache_bytes)
                                                : miss_table_at(table, UINT64_MAX));

    if (arriving >= today || traffic_reads(misses) <= floor || today <= floor)
        return 1;

    double way = (today - arriving) / (today - floor);
    double part =
        model->has_arc ? least(way, 1) : way * least(above->ram_bytes / (double)cache_bytes, 1);

    return 1 - (1 - floor / traffic_reads(misses)) * part;
}

struct stage stage_through(const struct model *model, size_t tier, const struct stage *above,
                           const struct miss_table *table, uint64_t cache_bytes)
{
    struct stage below = {above->traffic, above->read_block_size, above->write_block_size, false,
                          {0, 0, 0},      above->ram_bytes};
    int row = miss_table_row(table, cache_bytes);
    struct traffic misses = row < 0 ? table->all : table->rows[row];

    if (table == model->page_cache) {
        below.traffic = misses;
        below.ram_bytes = model_own_ram(model, (double)cache_bytes);
        return below;
    }
    if (model->page_cache)
        add_spill(&misses, model, above->traffic, cache_bytes);
    if (model->has_arc ||
        (model->page_cache && table->copying && !model->tiers[tier].kind->policy->near_lru)) {
        double share = share_left_by_more_ram(model, above, table, misses, cache_bytes);

        misses.random_reads *= share;
        misses.sequential_reads *= share;
    }
    if (table->copying && row >= 0)
        pass_policy(&below, &model->tiers[tier], misses, table->copying[row], table->all);
    else
        pass_lru(&below, &model->tiers[tier], misses, table);
    return below;
}

struct traffic stage_traffic_into(const struct model *model, const struct stage *stage, size_t tier)
{
    if (model->page_cache && model->tiers[tier].kind->is_ram)
        return (struct traffic){model->reads > 0, 0,
                                model->times_writes ? model->writes / fmax(model->reads, 1) : 0, 0};
    return stage->traffic;
}

double stage_fetched_bytes(struct traffic in, const struct stage *stage)
{
    return traffic_reads(in) * stage->read_block_size + stage->copying.promoted_pages * PAGE_BYTES;
}

struct stage_time stage_time(const struct model *model, const struct stage *stage, size_t index)
{
    const struct tier *tier = &model->tiers[index];
    struct traffic in = stage_traffic_into(model, stage, index);
    double per_byte = tier_transfer_seconds(tier, 1);
    /* Every reference pays the first tier's latency. Further down, only those that are not
     * sequential do. */
    double read_wait = ((index ? in.random_reads : traffic_reads(in)) + stage->copying.promotions) *
                       tier->latency_seconds;
    double write_wait = (index ? in.random_writes : traffic_writes(in)) * tier->latency_seconds;
    double read_transfer = stage_fetched_bytes(in, stage) * per_byte;
    double write_transfer = traffic_writes(in) * stage->write_block_size * per_byte;
    struct stage_time time = {read_wait + read_transfer, write_wait + write_transfer, 0};

    /* Even where nothing limits its bandwidth, no device streams faster than the RAM. */
    if (stage->from_programs && index && model->tiers[0].kind->is_ram)
        time.read_seconds +=
            in.sequential_reads * fmax(model->tiers[0].latency_seconds - PAGE_BYTES * per_byte, 0);
    if (tier->kind->is_ram && !tier->parallelism)
        return time;

    /* Requests wait side by side, but they share the bandwidth. */
    double busy =
        (read_wait + write_wait) / (tier->parallelism ? tier->parallelism : 1) +
        (tier->total_bandwidth
             ? tier_busy_transfer_seconds(tier, (read_transfer + write_transfer) * tier->bandwidth)
             : read_transfer + write_transfer);

    if (model->crowding && index == model->cache_count)
        busy *= model->crowding;
    time.utilisation = busy * model_rate(model);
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
