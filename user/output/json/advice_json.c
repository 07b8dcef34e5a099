#include "output/json/advice_json.h"

#include <math.h>

#include "output/json/forecast_json.h"
#include "output/json/pools_advice_json.h"
#include "output/json/traffic_json.h"
#include "output/json/zfs_json.h"
#include "output/wording.h"

json_t *tier_to_json(const struct tier *tier, uint64_t size_bytes, uint64_t block_size, double cost)
{
    return json_pack("{so sI sI sf}", "name", json_printable(tier->name), "size_bytes",
                     (json_int_t)size_bytes, "block_size", (json_int_t)block_size, "cost", cost);
}

json_t *plan_to_json(const struct model *model, const struct plan *plan)
{
    json_t *tiers = json_array();

    for (size_t i = 0; i <= model->cache_count; i++) {
        const struct plan_tier *tier = &plan->tiers[i];

        json_array_append_new(
            tiers, tier_to_json(&model->tiers[i], tier->size_bytes, tier->block_size, tier->cost));
    }

    json_t *json = json_pack("{sf so sb sf so}", "cost", plan->cost, "mean_access_seconds",
                             json_finite(plan->mean_access_seconds), "saturated", plan->saturated,
                             "hit_ratio", plan->hit_ratio, "tiers", tiers);

    json_object_update_new(json, backing_traffic_to_json(model, plan));
    return json;
}

static void add_cache_members(json_t *json, const struct advice *advice, size_t i)
{
    const struct tier *tier = &advice->model.tiers[i];
    const struct plan_tier *planned = &advice->answer.plan.tiers[i];
    const struct size_range *range = &advice->margins.ranges[i];
    json_t *near_best = advice->margins.known
                            ? json_pack("{sI sI}", "least_bytes", (json_int_t)range->least_bytes,
                                        "most_bytes", (json_int_t)range->most_bytes)
                            : json_null();

    json_object_update_new(
        json,
        json_pack("{ss sf sI sI sI sI so so}", "kind",
                  tier->kind->json_name ? tier->kind->json_name : tier->kind->name,
                  "price_per_byte", tier->price_per_byte, "owned_bytes",
                  (json_int_t)tier->owned_bytes, "reserved_bytes", (json_int_t)tier->reserved_bytes,
                  "cache_bytes", (json_int_t)planned->cache_bytes, "metadata_ram_bytes",
                  (json_int_t)planned->metadata_ram_bytes, "crossover_budget",
                  json_number_or_null(advice->crossovers[i] >= 0, advice->crossovers[i]),
                  "near_best", near_best));
    json_object_update_new(json, tier_traffic_to_json(advice, i));
}

json_t *latency_source_to_json(const struct model *model)
{
    static const char *const sources[] = {"configured", "measured", "assumed"};

    return json_string(sources[model->backing_source]);
}

json_t *tiers_to_json(const struct advice *advice)
{
    const struct model *model = &advice->model;
    json_t *tiers = json_array();

    for (size_t i = 0; i <= model->cache_count; i++) {
        const struct tier *tier = &model->tiers[i];
        const struct plan_tier *planned = &advice->answer.plan.tiers[i];
        json_t *json = tier_to_json(tier, planned->size_bytes, planned->block_size, planned->cost);

        json_object_update_new(
            json, json_pack("{sb sf so sf sf so so}", "backing", i == model->cache_count,
                            "latency_seconds", tier->latency_seconds, "bandwidth_bytes_per_second",
                            json_number_or_null(tier->bandwidth > 0, tier->bandwidth), "hit_ratio",
                            planned->hit_ratio, "miss_ratio", planned->miss_ratio, "seconds",
                            json_finite(planned->seconds), "utilisation",
                            json_number_or_null(model->queue_rate || model->measured_rate,
                                                planned->utilisation)));
        if (i < model->cache_count)
            add_cache_members(json, advice, i);
        else
            json_object_set_new(json, "latency_source", latency_source_to_json(model));
        json_array_append_new(tiers, json);
    }
    return tiers;
}

static json_t *psi_matrix(const struct advice *advice)
{
    json_t *rows = json_array();

    for (size_t i = 0; i < advice->model.cache_count; i++) {
        json_t *row = json_array();

        for (size_t j = 0; j < advice->model.cache_count; j++)
            json_array_append_new(
                row, json_finite(model_psi(&advice->model, &advice->answer.plan, i, j)));
        json_array_append_new(rows, row);
    }
    return rows;
}

static json_t *ladder_to_json(const struct advice *advice)
{
    json_t *ladder = json_array();

    for (size_t i = 0; i < advice->ladder.count; i++) {
        json_t *rung = json_pack("{sf}", "budget", advice->ladder.rungs[i].budget);

        json_object_update_new(rung, plan_to_json(&advice->model, &advice->ladder.rungs[i].plan));
        json_array_append_new(ladder, rung);
    }
    return ladder;
}

static json_t *prices_to_json(const struct advice *advice)
{
    if (!advice->margins.known)
        return json_null();

    json_t *cases = json_array();

    for (size_t i = 0; i < advice->margins.price_case_count; i++) {
        const struct price_case *result = &advice->margins.price_cases[i];
        json_t *sizes = json_array();

        for (size_t tier = 0; tier < advice->model.cache_count; tier++)
            json_array_append_new(sizes, json_integer((json_int_t)result->best.size_bytes[tier]));
        json_array_append_new(
            cases, json_pack("{so sf sf so}", "tier",
                             json_printable(advice->model.tiers[result->tier].name), "factor",
                             result->factor, "regret", result->regret, "best_size_bytes", sizes));
    }
    return json_pack("{sb so}", "survives", advice->margins.survives_prices, "cases", cases);
}

static json_t *self_check_to_json(const struct advice *advice)
{
    const struct self_check *check = &advice->self_check;

    if (!check->available)
        return json_null();
    return json_pack("{sI sf sf sf sf sb sb}", "page_cache_bytes",
                     (json_int_t)advice->profile->observed.page_cache_bytes, "predicted_miss_ratio",
                     check->predicted, "predicted_miss_ratio_if_warm", check->predicted_if_warm,
                     "predicted_miss_ratio_with_readahead", check->predicted_with_readahead,
                     "observed_miss_ratio", check->observed, "agrees", check->agrees, "relied_on",
                     advice->arc.known || !advice_rests_on_traffic(advice));
}

static json_t *observed_to_summary(const struct advice *advice)
{
    const struct profile *profile = advice->profile;

    return json_pack("{so so so sI sI sI sf sf sf sf sI}", "host", json_printable(profile->host),
                     "targets", json_printable(profile->targets), "seconds",
                     json_number_or_null(profile->seconds > 0, profile->seconds), "read_references",
                     (json_int_t)profile_references(profile, CLASSES_READS), "write_references",
                     (json_int_t)profile_references(profile, CLASSES_WRITES), "footprint_bytes",
                     (json_int_t)fmin(advice->reads.footprint_bytes, 0x1p62), "first_touch_share",
                     advice->reads.first_touch_share, "sequential_share",
                     advice->reads.sequential_share, "direct_share", advice->reads.direct_share,
                     "sampling_rate", profile_sampling_rate(profile), "lost_events",
                     (json_int_t)profile->observed.lost_events);
}

json_t *findings_to_json(const struct findings *findings, const char *currency)
{
    json_t *list = json_array();

    for (const struct finding *finding = findings->list; finding < findings->list + findings->count;
         finding++)
        json_array_append_new(list,
                              json_pack("{ss sb so}", "code", finding_key(finding), "warning",
                                        finding_is_warning(finding), "text",
                                        json_printable(finding_text(finding, currency).text)));
    return list;
}

json_t *advice_to_json(const struct advice *advice)
{
    static const char *const statuses[] = {"ok", "too_little", "unreachable"};
    static const char *const goals[] = {"budget", "latency", "hit_ratio",
                                        "value",  "sizes",   "shrink"};
    const struct model *model = &advice->model;
    const struct plan *plan = &advice->answer.plan;
    bool advised = advice->answer.status != ANSWER_TOO_LITTLE,
         compared = advised && advice->today.known;
    const struct json_member members[] = {
        {"version", json_integer(ADVICE_JSON_VERSION)},
        {"status", json_string(statuses[advice->answer.status])},
        {"goal", json_string(goals[advice->config->goal])},
        {"psi", json_number_or_null(model->cache_count > 1, advice->psi)},
        {"budget", json_real(advice->answer.budget)},
        {"budget_assumed", json_boolean(advice->answer.budget_assumed)},
        {"prices_assumed", json_boolean(advice->config->built_in)},
        {"currency", json_printable(advice->config->currency)},
        {"cost", json_real(plan->cost)},
        {"unspent", json_real(fmax(advice->answer.budget - plan->cost, 0))},
        {"mean_access_seconds", json_finite(plan->mean_access_seconds)},
        {"mean_access_error_seconds", json_finite(advice->error_seconds)},
        {"mean_access_seconds_with_policy_gap", json_number_or_null(advised, advice->gap_seconds)},
        {"mean_write_seconds", json_number_or_null(model->times_writes, plan->mean_write_seconds)},
        {"hit_ratio", json_real(plan->hit_ratio)},
        {"queue_rate", json_number_or_null(model->queue_rate > 0, model->queue_rate)},
        {"saturated", json_boolean(plan->saturated)},
        {"metadata_fits", json_boolean(!plan->overfills_ram)},
        {"tiers", with_setups(tiers_to_json(advice), advice, ALL_POOLS)},
        {"pools", pools_to_json(advice)},
        {"today", compared ? plan_to_json(model, &advice->today.plan) : json_null()},
        {"speedup", json_number_or_null(compared, advice_speedup(advice))},
        {"keep_today", json_boolean(advice->answer.keep_today)},
        {"cheapest_near_best",
         advice->margins.known ? plan_to_json(model, &advice->margins.thrifty) : json_null()},
        {"psi_matrix", psi_matrix(advice)},
        {"price_sensitivity", prices_to_json(advice)},
        {"ladder", ladder_to_json(advice)},
        {"observed", observed_to_summary(advice)},
        {"self_check", self_check_to_json(advice)},
        {"arc", arc_to_json(advice)},
        {"light", json_boolean(advice_is_light(advice))},
        {"metadata", metadata_to_json(advice)},
        {"forecast", forecast_to_json(advice)},
        {"parts", parts_to_json(advice)},
        {"disks", effect_to_json(&advice->effect)},
        {"notes", findings_to_json(&advice->findings, advice->config->currency)},
        {0},
    };

    json_t *json = json_from_members(members);

    json_object_update_new(json, backing_traffic_to_json(model, plan));
    return advice_is_light(advice) ? leave_out_hits(json) : json;
}
