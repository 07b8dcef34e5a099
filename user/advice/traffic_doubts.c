#include "advice/traffic_doubts.h"

#include "curve/policy_curve.h"

/* What the hooks on hits cost the program that reads, by `make bench`. */
#define HOOK_SECONDS 170e-9
#define NOTABLE_METADATA 0.1
/* Above this hit ratio, nobody needs to be told why a further tier would not pay. */
#define MOSTLY_HITS 0.9

static void check_cost(struct findings *findings, const struct profile *profile)
{
    double budget = (double)profile->observed.cpu_budget_ppm / 1e6;
    double cost = profile->seconds > 0
                      ? (double)profile->observed.requests * HOOK_SECONDS / profile->seconds
                      : 0;

    if (profile->observed.light)
        FIND(findings, ASSUMPTION, LIGHT);
    else if (!profile->observed.block_layer && !profile->observed.arc_reach_bytes && budget > 0 &&
             cost > budget)
        FIND(findings, ASSUMPTION, TRY_LIGHT, .numbers = {cost, budget});
}

static void check_tier(struct findings *findings, const struct advice *advice, size_t i)
{
    const struct cache_kind *kind = advice->model.tiers[i].kind;
    const struct plan_tier *planned = &advice->answer.plan.tiers[i];
    const struct wear *wear = &advice->wear[i];
    const char *name = advice->config->tiers[i].name;
    uint64_t tried =
        kind->policy ? policy_block_size(&advice->curves, kind->policy, planned->size_bytes) : 0;

    if (!planned->cache_bytes || advice->answer.keep_today)
        return;
    if (kind->policy && advice->model.page_cache && !advice->curves.real.miniatures &&
        advice->profile->heard.disk.levels[0]->peak_shift)
        FIND(findings, WARNING, MINIATURES_PAUSED);
    if (tried && tried != planned->block_size &&
        advice->answer.plan.sizing.block_size[i] == planned->block_size &&
        (advice->config->tiers[i].block_size || advice->config->sizing.block_size[i]))
        FIND(findings, NOTE, OTHER_BLOCKS, .numbers = {(double)tried, (double)planned->block_size},
             .names = {name});
    if (!(wear->bytes_a_day > wear->rated_bytes_a_day))
        return;
    if (!wear->rating_assumed)
        FIND(findings, WARNING, WEARS_OUT, .numbers = {wear->bytes_a_day, wear->rated_bytes_a_day},
             .names = {name});
    else if (advice->effect.known)
        FIND(findings, NOTE, MAY_WEAR_OUT, .numbers = {wear->bytes_a_day, wear->rated_bytes_a_day},
             .names = {name});
}

/* Says why a tier is left out, if the rest of the budget would buy one that mostly copies. */
static void check_copying(struct findings *findings, const struct advice *advice, size_t i)
{
    const struct model *model = &advice->model;
    const struct answer *answer = &advice->answer;
    struct sizing sizing = answer->plan.sizing;
    struct plan plan;

    if (sizing.size_bytes[i] || model->tiers[i].barred || model->tiers[i].owned_bytes ||
        !model->tiers[i].kind->reads_through || answer->plan.cost > answer->budget / 2 ||
        answer->plan.hit_ratio > MOSTLY_HITS)
        return;
    sizing.size_bytes[i] = model_size_for(model, i, answer->budget - answer->plan.cost);
    sizing.block_size[i] = 0;
    model_evaluate(model, &sizing, &plan);

    double fetched = plan.tiers[model->cache_count].fetched_bytes;
    double copied = plan.tiers[model->cache_count].copied_bytes;

    if (plan.total_seconds > answer->plan.total_seconds && copied > fetched / 2)
        FIND(findings, NOTE, COSTLY_COPYING,
             .numbers = {(double)sizing.size_bytes[i], (double)plan.tiers[i].block_size,
                         copied / fetched},
             .names = {advice->config->tiers[i].name, model->tiers[i].kind->name});
}

void find_traffic_doubts(struct findings *findings, const struct advice *advice)
{
    const struct profile *profile = advice->profile;
    const struct metadata_reads *metadata = &advice->metadata;

    check_cost(findings, profile);
    if (advice->model.page_cache && metadata->gain >= NOTABLE_METADATA &&
        profile->observed.device_metadata_bytes >= MIB)
        FIND(findings, NOTE, METADATA_HEARD, .numbers = {metadata->share, metadata->gain});
    if (advice->answer.status == ANSWER_TOO_LITTLE)
        return;
    if (traffic_state_of(profile) == TRAFFIC_TOO_SHORT && !advice->config->ideal_lru)
        FIND(findings, WARNING, HEARD_BRIEFLY, .numbers = {1 / traffic_periods(profile)});
    if (advice->model.page_cache && !advice_rests_on_traffic(advice))
        FIND(findings, ASSUMPTION, BELOW_TODAY,
             .numbers = {(double)profile->observed.page_cache_bytes});
}

void find_policy_doubts(struct findings *findings, const struct advice *advice)
{
    for (size_t i = 0; i < advice->model.cache_count; i++) {
        check_tier(findings, advice, i);
        check_copying(findings, advice, i);
    }
}
