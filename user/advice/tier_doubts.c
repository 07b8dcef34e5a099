#include "advice/tier_doubts.h"

#include <math.h>

#include "advice/traffic_doubts.h"

#define MOSTLY 0.5
#define NOTABLE 0.1

/* The read curve of a cache tier, at the plan's block size. */
static void tier_curve(struct curve *curve, const struct advice *advice, size_t tier)
{
    size_t level = curve_source_level(&advice->curves, advice->answer.plan.sizing.block_size[tier]);

    curve_get(curve, &advice->curves, level, CLASSES_READS, advice->model.tiers[tier].kind->view);
}

static void check_load(struct findings *findings, const struct advice *advice, size_t i)
{
    const struct model *model = &advice->model;
    double rate = model_rate(model);
    double utilisation = advice->answer.plan.tiers[i].utilisation;
    bool alone = !model->tiers[i].parallelism, found = !advice->config->tiers[i].parallelism;
    /* A device that was seen to carry this much has more parallelism than we were told. */
    bool carried = !model->queue_rate && found && advice->today.known &&
                   utilisation <= advice->today.plan.tiers[i].utilisation * (1 + NOTABLE);

    if (utilisation >= SATURATED && !carried)
        findings_add(findings,
                     (struct finding){.code = alone ? FINDING_SATURATED_ALONE : FINDING_SATURATED,
                                      .severity = SEVERITY_WARNING,
                                      .numbers = {utilisation, rate},
                                      .names = {tier_name(advice, i)}});
}

/* Sampling leaves the smallest capacities unresolved, and the model takes them to hold nothing. */
static void check_resolution(struct findings *findings, const struct advice *advice, size_t i)
{
    uint64_t planned = advice->answer.plan.tiers[i].cache_bytes;
    uint64_t today = advice->today.plan.tiers[i].cache_bytes;
    struct curve curve;

    tier_curve(&curve, advice, i);

    uint64_t smallest = (uint64_t)curve_capacity(&curve, curve.first_bin);
    bool matters =
        planned || model_cost(&advice->model, i, smallest) > NOTABLE * advice->answer.budget;

    if (advice->model.tiers[i].barred && !today)
        return;
    if (curve.first_bin > 0 && ((planned <= smallest && matters) || (today && today < smallest)))
        FIND(findings, WARNING, UNRESOLVED, .numbers = {(double)smallest},
             .names = {tier_name(advice, i), sampling_limits(advice)});
}

/* Whether a cache never replaces a block that is read again. */
static bool holds_everything(const struct advice *advice, size_t i)
{
    struct curve curve;

    tier_curve(&curve, advice, i);
    return (double)advice->answer.plan.tiers[i].cache_bytes >=
           curve_capacity(&curve, curve.last_bin);
}

static void check_limits(struct findings *findings, const struct advice *advice, size_t i)
{
    const struct tier *tier = &advice->model.tiers[i];
    const struct plan *plan = &advice->answer.plan;
    uint64_t size = plan->tiers[i].size_bytes, block_size = plan->tiers[i].block_size;
    uint64_t room = tier->step_bytes ? tier->step_bytes : size / BINS_PER_OCTAVE;
    double most_blocks = (double)tier->kind->most_blocks;
    const char *name = tier_name(advice, i);

    /* A cache that holds all the stored data hits as often with any block size. */
    bool holds_stored = forecast_knows_stored(&advice->forecast) && holds_everything(advice, i);

    if (size && block_size != plan->sizing.block_size[i] && !holds_stored)
        FIND(findings, WARNING, BLOCKS_GROWN,
             .numbers = {most_blocks, (double)block_size, plan->sizing.block_size[i]},
             .names = {tier->kind->name, name});
    /* Only what the server was seen to have, or a what-if, can be above the limit. */
    if (tier->max_bytes && size > tier->max_bytes)
        FIND(findings, WARNING, OVER_SIZE_LIMIT, .numbers = {(double)size, (double)tier->max_bytes},
             .names = {name});
    else if (tier->max_bytes && size && size + room > tier->max_bytes)
        FIND(findings, NOTE, AT_SIZE_LIMIT, .numbers = {(double)tier->max_bytes}, .names = {name});
    else if (tier->block_size && size + room > cache_size_limit(tier->kind, tier->block_size))
        FIND(findings, NOTE, AT_BLOCK_LIMIT, .numbers = {most_blocks},
             .names = {name, tier->kind->name});
}

/* Gecsei's result needs block counts that do not fall from one tier to the next. */
static void check_nesting(struct findings *findings, const struct advice *advice)
{
    const struct plan_tier *tiers = advice->answer.plan.tiers;
    size_t above = MAX_TIERS;

    for (size_t i = 0; i < advice->model.cache_count; i++) {
        if (!tiers[i].cache_bytes)
            continue;
        if (above < i && !holds_everything(advice, i) &&
            tiers[i].cache_bytes / tiers[i].block_size <
                tiers[above].cache_bytes / tiers[above].block_size)
            FIND(findings, NOTE, NOT_NESTED,
                 .names = {tier_name(advice, i), tier_name(advice, above)});
        above = i;
    }
}

static void check_cache_tier(struct findings *findings, const struct advice *advice, size_t i)
{
    check_load(findings, advice, i);
    check_resolution(findings, advice, i);
    if (i && advice->model.tiers[i].latency_seconds < advice->model.tiers[i - 1].latency_seconds)
        FIND(findings, WARNING, TIER_ORDER,
             .names = {tier_name(advice, i), tier_name(advice, i - 1)});
    check_limits(findings, advice, i);
}

void find_ram_doubts(struct findings *findings, const struct advice *advice)
{
    const struct plan *plan = &advice->answer.plan;
    const struct tier *ram = &advice->model.tiers[0];
    double room = ram->kind->is_ram
                      ? (double)plan->tiers[0].size_bytes - (double)ram->reserved_bytes +
                            (double)advice->model.metadata_room_bytes
                      : (double)advice->model.metadata_room_bytes;

    if (plan->overfills_ram)
        FIND(findings, WARNING, METADATA_OVERFILLS,
             .numbers = {(double)plan->metadata_ram_bytes, fmax(room, 0)});
    if (ram->kind->is_ram)
        check_cache_tier(findings, advice, 0);
}

static void check_stored(struct findings *findings, const struct advice *advice)
{
    const struct forecast *forecast = &advice->forecast;

    if (!forecast->active)
        return;
    if (forecast->stored_origin == STORED_ASSUMED)
        FIND(findings, ASSUMPTION, ASSUMED_STORED, .numbers = {forecast->stored_bytes});
    if (forecast->stored_origin == STORED_EXCEEDED)
        FIND(findings, WARNING, STORED_EXCEEDED,
             .numbers = {forecast->touched_bytes, (double)advice->profile->observed.stored_bytes,
                         forecast->stored_bytes});
}

void find_pool_doubts(struct findings *findings, const struct advice *pool)
{
    const struct model *model = &pool->model;

    check_stored(findings, pool);
    for (size_t i = first_pool_tier(model); i < model->cache_count; i++)
        check_cache_tier(findings, pool, i);
    check_load(findings, pool, model->cache_count);
    if (pool->reads.sequential_share > MOSTLY && !model->tiers[model->cache_count].bandwidth)
        FIND(findings, WARNING, NO_BANDWIDTH, .numbers = {pool->reads.sequential_share},
             .names = {tier_name(pool, model->cache_count)});
    check_nesting(findings, pool);
    find_policy_doubts(findings, pool);
}

void find_assumed_speeds(struct findings *findings, const struct advice *advice)
{
    const struct model *model = &advice->model;
    const struct tier *backing = &model->tiers[model->cache_count];
    const char *name = tier_name(advice, model->cache_count);

    if (model->backing_source == LATENCY_ASSUMED && model->bandwidth_assumed)
        FIND(findings, ASSUMPTION, ASSUMED_DEVICE,
             .numbers = {backing->latency_seconds, backing->bandwidth}, .names = {name});
    else if (model->backing_source == LATENCY_ASSUMED)
        FIND(findings, ASSUMPTION, ASSUMED_LATENCY, .numbers = {backing->latency_seconds},
             .names = {name});
    else if (model->bandwidth_assumed)
        FIND(findings, ASSUMPTION, ASSUMED_BANDWIDTH, .numbers = {backing->bandwidth},
             .names = {name});
}
