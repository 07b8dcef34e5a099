#include "output/json/change_json.h"

#include <math.h>

#include "output/json/advice_json.h"
#include "output/json/traffic_json.h"

#define CHANGE_JSON_VERSION 1

static json_t *workload_to_json(const struct workload_summary *workload)
{
    return json_pack("{s:f,s:I,s:f,s:f,s:f,s:f,s:f}", "seconds", workload->seconds, "references",
                     (json_int_t)workload->references, "footprint_bytes", workload->footprint_bytes,
                     "write_share", workload->write_share, "sequential_share",
                     workload->sequential_share, "direct_share", workload->direct_share,
                     "first_touch_share", workload->first_touch_share);
}

static json_t *ratio_to_json(const struct ratio_change *row)
{
    return json_pack("{s:I,s:f,s:f,s:f}", "capacity_bytes",
                     (json_int_t)fmin(row->capacity_bytes, 0x1p62), "before", row->miss_ratio[0],
                     "after", row->miss_ratio[1], "error", row->error);
}

static json_t *both_plans_to_json(const struct change *change)
{
    const struct advice *before = change->advice[0], *after = change->advice[1];

    if (!before)
        return json_null();

    json_t *json =
        json_pack("{s:f,s:o,s:o,s:o,s:o}", "budget", after->answer.budget, "horizon_seconds",
                  json_number_or_null(after->forecast.active && after->forecast.seconds > 0,
                                      after->forecast.seconds),
                  "before", plan_to_json(&before->model, &before->answer.plan), "after",
                  plan_to_json(&after->model, &after->answer.plan), "kept",
                  plan_to_json(&after->model, &change->kept));

    return advice_is_light(after) ? leave_out_hits(json) : json;
}

static json_t *outcome_to_json(const struct outcome *outcome)
{
    return json_pack("{so so so}", "cache_hit_ratio", json_finite(outcome->cache_hit_ratio),
                     "disk_share", json_finite(outcome->disk_share), "wait_seconds",
                     json_finite(outcome->seconds));
}

static json_t *upgrades_to_json(const struct change *change)
{
    json_t *list = json_array();

    for (const struct upgrade *upgrade = change->upgrades;
         upgrade < change->upgrades + change->upgrade_count; upgrade++)
        json_array_append_new(
            list, json_pack("{so s[II] s[II] so so so}", "pool", json_printable(upgrade->pool),
                            "page_cache_bytes", (json_int_t)upgrade->ram_bytes[0],
                            (json_int_t)upgrade->ram_bytes[1], "ssd_bytes",
                            (json_int_t)upgrade->ssd_bytes[0], (json_int_t)upgrade->ssd_bytes[1],
                            "before", outcome_to_json(&upgrade->before), "promised",
                            outcome_to_json(&upgrade->promised), "came",
                            outcome_to_json(&upgrade->came)));
    return list;
}

json_t *change_to_json(const struct change *change)
{
    json_t *rows = json_array();

    for (size_t i = 0; i < change->row_count; i++)
        json_array_append_new(rows, ratio_to_json(&change->rows[i]));
    return json_pack("{s:i,s:b,s:I,s:o,s:o,s:o,s:o,s:o,s:o}", "version", CHANGE_JSON_VERSION,
                     "changed", change->changed, "block_size", (json_int_t)change->block_size,
                     "before", workload_to_json(&change->workloads[0]), "after",
                     workload_to_json(&change->workloads[1]), "largest_change",
                     ratio_to_json(&change->largest), "miss_ratios", rows, "advice",
                     both_plans_to_json(change), "upgrades", upgrades_to_json(change));
}
