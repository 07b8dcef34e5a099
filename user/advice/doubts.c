#include "advice/doubts.h"

#include "advice/blind_spots.h"
#include "advice/pool_doubts.h"
#include "advice/tier_doubts.h"
#include "advice/traffic_doubts.h"
#include "advice/zfs_doubts.h"

#define FEW_READS 20000
#define MOSTLY 0.5
#define NOTABLE 0.1

static void check_data(struct findings *findings, const struct advice *advice)
{
    const struct model *model = &advice->model;
    const struct self_check *check = &advice->self_check;

    if (advice->reads.references < FEW_READS)
        FIND(findings, WARNING, FEW_READS);
    else if (advice->reads.first_touch_share > MOSTLY && !advice->forecast.active)
        FIND(findings, WARNING, FIRST_TOUCHES, .numbers = {advice->reads.first_touch_share});
    if (check->available && !check->agrees && !advice_rests_on_traffic(advice) &&
        !advice->arc.known)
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
    double watched = advice->profile->seconds;

    if (!advice->forecast.active) {
        if (advice->config->horizon.kind == HORIZON_DEFAULT && watched < LEAST_WATCH_SECONDS)
            findings_add(findings,
                         (struct finding){.code = watched > 0 ? FINDING_NO_FORECAST
                                                              : FINDING_NO_FORECAST_UNTIMED,
                                          .severity = SEVERITY_NOTE,
                                          .numbers = {watched}});
        return;
    }
    if (advice->outlook.verdict == VERDICT_OPEN)
        FIND(findings, WARNING, WIDE_RANGE, .numbers = {1 - advice->outlook.worst_regret});
}

static void check_ram(struct findings *findings, const struct advice *advice)
{
    const struct model *model = &advice->model;
    const struct observed *machine = &advice->profile->observed;
    const struct tier *ram = &model->tiers[0];
    bool files_only = !machine->block_layer && !machine->partly_block_layer;

    find_ram_doubts(findings, advice);
    if (ram->kind->block_rule == BLOCK_KERNEL_PAGE && !advice->config->tiers[0].block_size &&
        ram->block_size != kernel_page_bytes(machine))
        FIND(findings, WARNING, PAGE_UNMEASURED,
             .numbers = {(double)kernel_page_bytes(machine), (double)ram->block_size},
             .names = {tier_name(advice, 0)});
    if (ram->kind->view == CURVE_PAGE_CACHE && files_only &&
        advice->reads.direct_share > NOTABLE / 10)
        FIND(findings, NOTE, DIRECT_READS, .numbers = {advice->reads.direct_share});
    if (ram->kind->is_ram && !ram->reserved_bytes && machine->program_bytes)
        FIND(findings, NOTE, PROGRAM_RAM, .numbers = {(double)machine->program_bytes},
             .names = {tier_name(advice, 0)});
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

struct findings find_doubts(const struct advice *advice)
{
    struct findings findings = {0};

    if (advice->answer.status == ANSWER_TOO_LITTLE) {
        FIND(&findings, NO_ADVICE, TOO_LITTLE, .numbers = {advice->reads.references, ENOUGH_READS});
    } else {
        check_forecast(&findings, advice);
        check_data(&findings, advice);
        check_ram(&findings, advice);
    }
    find_zfs_doubts(&findings, advice);
    find_blind_spots(&findings, advice->profile, advice->model.page_cache != NULL,
                     advice_rests_on_traffic(advice));
    find_traffic_doubts(&findings, advice);
    find_assumed_prices(&findings, advice->config);
    find_doubts_of_pools(&findings, advice);
    if (!advice->pool_count)
        find_assumed_speeds(&findings, advice);
    return findings;
}
