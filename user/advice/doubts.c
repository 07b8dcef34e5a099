#include "advice/doubts.h"

#include "advice/blind_spots.h"
#include "advice/traffic_doubts.h"

#define FEW_READS 20000
#define MOSTLY 0.5
#define NOTABLE 0.1

/* From the configuration, since a finding must not point into the advice that holds it. */
static const char *tier_name(const struct advice *advice, size_t tier)
{
    return advice->config->tiers[tier].name;
}

/* A profile does not say which limit lowered its sampling rate. */
static const char *sampling_limits(const struct advice *advice)
{
    return advice->profile->source == PROFILE_LIVE ? "--memory or --cpu-budget" : "--memory";
}

/* The read curve of a cache tier, at the plan's block size. */
static void tier_curve(struct curve *curve, const struct advice *advice, size_t tier)
{
    size_t level = curve_source_level(&advice->curves, advice->answer.plan.sizing.block_size[tier]);

    curve_get(curve, &advice->curves, level, CLASSES_READS, advice->model.tiers[tier].kind->view);
}

static void check_data(struct findings *findings, const struct advice *advice)
{
    const struct model *model = &advice->model;
    const struct self_check *check = &advice->self_check;

    if (advice->reads.references < FEW_READS)
        FIND(findings, WARNING, FEW_READS);
    else if (advice->reads.first_touch_share > MOSTLY && !advice->forecast.active)
        FIND(findings, WARNING, FIRST_TOUCHES, .numbers = {advice->reads.first_touch_share});
    if (check->available && !check->agrees && !advice_rests_on_traffic(advice))
        findings_add(findings,
                     (struct finding){.code = check->likely_cause, .severity = SEVERITY_WARNING});
    if (advice->config->add_to_today && !model->tiers[0].owned_bytes)
        FIND(findings, WARNING, NOTHING_OWNED, .names = {tier_name(advice, 0)});
    if (advice->config->rate.measured && !model->measured_rate)
        FIND(findings, WARNING, NO_RATE);
    if (advice->error_seconds > NOTABLE * advice->answer.plan.mean_access_seconds)
        FIND(findings, WARNING, BLURRED, .names = {sampling_limits(advice)});
}

static void check_forecast(struct findings *findings, const struct advice *advice)
{
    const struct forecast *forecast = &advice->forecast;
    double watched = advice->profile->seconds;

    if (!forecast->active) {
        if (advice->config->horizon.kind == HORIZON_DEFAULT && watched < LEAST_WATCH_SECONDS)
            findings_add(findings,
                         (struct finding){.code = watched > 0 ? FINDING_NO_FORECAST
                                                              : FINDING_NO_FORECAST_UNTIMED,
                                          .severity = SEVERITY_NOTE,
                                          .numbers = {watched}});
        return;
    }
    if (forecast->stored_origin == STORED_ASSUMED)
        FIND(findings, ASSUMPTION, ASSUMED_STORED, .numbers = {forecast->stored_bytes});
    if (forecast->stored_origin == STORED_EXCEEDED)
        FIND(findings, WARNING, STORED_EXCEEDED,
             .numbers = {forecast->touched_bytes, (double)advice->profile->observed.stored_bytes,
                         forecast->stored_bytes});
    if (advice->outlook.verdict == VERDICT_OPEN)
        FIND(findings, WARNING, WIDE_RANGE, .numbers = {1 - advice->outlook.worst_regret});
}

static void check_load(struct findings *findings, const struct advice *advice, size_t i)
{
    const struct model *model = &advice->model;
    double rate = model_rate(model);
    double utilisation = advice->answer.plan.tiers[i].utilisation;
    bool alone = !model->tiers[i].parallelism;
    /* A device that was seen to carry this much has more parallelism than we were told. */
    bool carried = !model->queue_rate && alone && advice->today.known &&
                   utilisation <= advice->today.plan.tiers[i].utilisation * (1 + NOTABLE);

    if (utilisation >= SATURATED && !carried)
        findings_add(findings, (struct finding){alone ? FINDING_SATURATED_ALONE : FINDING_SATURATED,
                                                SEVERITY_WARNING,
                                                {utilisation, rate},
                                                {tier_name(advice, i)}});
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

static void check_tiers(struct findings *findings, const struct advice *advice)
{
    const struct model *model = &advice->model;
    const struct observed *machine = &advice->profile->observed;
    const struct tier *ram = &model->tiers[0];
    bool files_only = !machine->block_layer && !machine->partly_block_layer;

    for (size_t i = 0; i <= model->cache_count; i++)
        check_load(findings, advice, i);
    if (advice->reads.sequential_share > MOSTLY && !model->tiers[model->cache_count].bandwidth)
        FIND(findings, WARNING, NO_BANDWIDTH, .numbers = {advice->reads.sequential_share},
             .names = {tier_name(advice, model->cache_count)});
    if (ram->kind->block_rule == BLOCK_KERNEL_PAGE && !advice->config->tiers[0].block_size &&
        ram->block_size != kernel_page_bytes(machine))
        FIND(findings, WARNING, PAGE_UNMEASURED,
             .numbers = {(double)kernel_page_bytes(machine), (double)ram->block_size},
             .names = {tier_name(advice, 0)});
    if (ram->kind->view == CURVE_PAGE_CACHE && files_only &&
        advice->reads.direct_share > NOTABLE / 10)
        FIND(findings, NOTE, DIRECT_READS, .numbers = {advice->reads.direct_share});
    for (size_t i = 0; i < model->cache_count; i++) {
        check_resolution(findings, advice, i);
        if (i && model->tiers[i].latency_seconds < model->tiers[i - 1].latency_seconds)
            FIND(findings, WARNING, TIER_ORDER,
                 .names = {tier_name(advice, i), tier_name(advice, i - 1)});
        check_limits(findings, advice, i);
    }
    if (ram->kind->is_ram && !ram->reserved_bytes && machine->program_bytes)
        FIND(findings, NOTE, PROGRAM_RAM, .numbers = {(double)machine->program_bytes},
             .names = {tier_name(advice, 0)});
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

void find_assumed_prices(struct findings *findings, const struct config *config)
{
    const struct tier *tiers = config->tiers;

    if (config->built_in)
        FIND(findings, ASSUMPTION, ASSUMED_PRICES,
             .numbers = {tiers[0].price_per_byte * GIB, tiers[1].price_per_byte * GIB},
             .names = {tiers[0].name, tiers[1].name});
    for (const struct tier *tier = tiers; tier < tiers + config->tier_count; tier++)
        if (tier->unclear_price_bytes)
            FIND(findings, ASSUMPTION, ASSUMED_PRICE_SIZE,
                 .numbers = {(double)tier->unclear_price_bytes},
                 .names = {tier->name, tier->unclear_price_size});
}

static void find_assumed_speeds(struct findings *findings, const struct advice *advice)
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

struct findings find_doubts(const struct advice *advice)
{
    struct findings findings = {0};

    if (advice->answer.status == ANSWER_TOO_LITTLE) {
        FIND(&findings, NO_ADVICE, TOO_LITTLE, .numbers = {advice->reads.references, ENOUGH_READS});
    } else {
        check_forecast(&findings, advice);
        check_data(&findings, advice);
        check_tiers(&findings, advice);
        check_nesting(&findings, advice);
    }
    find_blind_spots(&findings, advice->profile, advice->model.page_cache != NULL,
                     advice_rests_on_traffic(advice));
    find_traffic_doubts(&findings, advice);
    find_assumed_prices(&findings, advice->config);
    find_assumed_speeds(&findings, advice);
    return findings;
}
