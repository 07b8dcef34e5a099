#include "output/json/simulation_json.h"

#define SIMULATION_JSON_VERSION 1

static json_t *hits_to_json(const struct simulation_result *result,
                            const struct staging_prediction *prediction, size_t i)
{
    const struct tier_counts *counts = &result->freed[i];

    return json_pack("{sI sI sf sf sf}", "hits", (json_int_t)counts->hits, "read_hits",
                     (json_int_t)counts->read_hits, "hit_ratio",
                     simulation_share(result, counts->hits), "predicted_hit_ratio",
                     prediction->hits[i] / prediction->references, "independent_hit_ratio",
                     simulation_share(result, result->independent[i].hits));
}

static json_t *tier_to_json(const struct simulation_result *result,
                            const struct staging_prediction *prediction, size_t i)
{
    const struct tier_counts *counts = &result->freed[i];
    json_int_t block = (json_int_t)result->config.tiers.tier[i].block_size;
    json_int_t blocks = (json_int_t)result->config.tiers.tier[i].blocks;
    json_t *json = json_pack("{sI sI sI}", "block_size", block, "capacity_bytes", block * blocks,
                             "blocks", blocks);

    json_object_update_new(json, hits_to_json(result, prediction, i));
    json_object_update_new(json,
                           json_pack("{sI sI sI sI sI}", "misses", (json_int_t)counts->staged,
                                     "staged_bytes", (json_int_t)counts->staged * block,
                                     "released_bytes", (json_int_t)counts->released * block,
                                     "written_back_bytes", (json_int_t)counts->written_back * block,
                                     "forced_blocks", (json_int_t)counts->forced));
    return json;
}

static json_t *policy_to_json(const struct simulation_result *result, const uint64_t *hits)
{
    json_t *counts = json_array(), *ratios = json_array();

    for (size_t i = 0; i <= result->config.tiers.count; i++) {
        json_array_append_new(counts, json_integer((json_int_t)hits[i]));
        json_array_append_new(ratios, json_real(simulation_share(result, hits[i])));
    }
    return json_pack("{so so}", "hits", counts, "hit_ratios", ratios);
}

json_t *simulation_to_json(const struct simulation_result *result,
                           const struct staging_prediction *prediction)
{
    const struct staging_tiers *tiers = &result->config.tiers;
    json_t *list = json_array(), *policies = json_object();

    for (size_t i = 0; i < tiers->count; i++)
        json_array_append_new(list, tier_to_json(result, prediction, i));
    for (size_t policy = 0; policy < POLICY_COUNT; policy++)
        if (result->config.policies[policy])
            json_object_set_new(policies, policy_names[policy],
                                policy_to_json(result, result->policy_hits[policy]));
    return json_pack(
        "{si sI sI sb sI so so sb sb sf sf so}", "version", SIMULATION_JSON_VERSION, "references",
        (json_int_t)result->references, "reads", (json_int_t)result->reads, "cut_short",
        result->cut_short, "ignored_deletions", (json_int_t)result->discards, "levels", list,
        "backing", hits_to_json(result, prediction, tiers->count), "condition_holds",
        !staging_tiers_breach(tiers), "interpolated", prediction->interpolated, "prediction_error",
        gecsei_error(prediction, result->freed), "independent_error",
        gecsei_error(prediction, result->independent), "policies", policies);
}

json_t *arc_simulation_to_json(const struct arc_simulation_result *result)
{
    const uint64_t *tally = result->tally;
    json_t *l2arc = json_null();

    if (result->config.l2_bytes)
        l2arc = json_pack("{sI sI sI sI so}", "size_bytes", (json_int_t)result->config.l2_bytes,
                          "read_bytes", (json_int_t)tally[ARC_L2_BYTES], "written_bytes",
                          (json_int_t)tally[ARC_FED_BYTES], "header_bytes",
                          (json_int_t)result->header_bytes, "warm_up_seconds",
                          json_number_or_null(result->warm_seconds > 0, result->warm_seconds));
    return json_pack(
        "{si sI sI sb sI sI so sI sI}", "version", SIMULATION_JSON_VERSION, "references",
        (json_int_t)result->references, "reads", (json_int_t)result->reads, "cut_short",
        result->cut_short, "arc_bytes", (json_int_t)result->config.arc_bytes, "arc_misses",
        (json_int_t)tally[ARC_MISSES], "l2arc", l2arc, "backing_read_bytes",
        (json_int_t)tally[ARC_DISK_BYTES], "backing_seeks", (json_int_t)tally[ARC_DISK_SEEKS]);
}
