#include "output/json/forecast_json.h"

#include "curve/curve_point.h"
#include "output/json/advice_json.h"
#include "profile/history_json.h"

static json_t *point_to_json(const struct curve *curve, double capacity_bytes)
{
    struct curve_point point = curve_point_at(curve, capacity_bytes);

    return json_pack("{sI sf sf sf sb}", "capacity_bytes", (json_int_t)capacity_bytes, "miss_ratio",
                     point.miss_ratio, "forecast_low", point.forecast_low, "forecast_high",
                     point.forecast_high, "extrapolated", point.extrapolated);
}

/* At each power of two, and then at the stored size. */
static json_t *curve_to_json(const struct forecast *forecast)
{
    struct curve_source curves = forecast_curves(forecast, FORECAST_RANGE);
    json_t *points = json_array();
    struct curve curve;

    curve_get(&curve, &curves, 0, CLASSES_READS, CURVE_ANY_CACHE);
    for (unsigned bin = curve.first_bin;
         bin < BIN_COUNT && curve_capacity(&curve, bin) < curve.limit_bytes; bin++)
        if (!(bin_edge(bin) & (bin_edge(bin) - 1)))
            json_array_append_new(points, point_to_json(&curve, curve_capacity(&curve, bin)));
    json_array_append_new(points, point_to_json(&curve, curve.limit_bytes));
    return points;
}

json_t *forecast_to_json(const struct advice *advice)
{
    static const char *const origins[] = {
        [STORED_GIVEN] = "given",
        [STORED_PROFILE] = "profile",
        [STORED_ASSUMED] = "assumed",
        [STORED_EXCEEDED] = "assumed",
    };
    static const char *const verdicts[] = {
        [VERDICT_DECIDED] = "decided",   [VERDICT_NOTHING_YET] = "nothing_yet",
        [VERDICT_PART_NOW] = "part_now", [VERDICT_HEDGED] = "hedged",
        [VERDICT_OPEN] = "open",
    };
    const struct forecast *forecast = &advice->forecast;
    const struct outlook *outlook = &advice->outlook;
    bool timed = forecast->seconds > 0, undecided = outlook->verdict != VERDICT_DECIDED;

    if (!forecast->active)
        return json_null();

    json_t *score = score_to_json(&advice->profile->score);
    const struct json_member members[] = {
        {"horizon_seconds", json_number_or_null(timed, forecast->seconds)},
        {"horizon_multiple", json_finite(forecast->multiple)},
        {"stored_bytes", json_integer((json_int_t)forecast->stored_bytes)},
        {"stored_source", json_string(origins[forecast->stored_origin])},
        {"stored_share_seen",
         json_number_or_null(forecast_knows_stored(forecast), forecast_share_seen(forecast))},
        {"verdict", json_string(verdicts[outlook->verdict])},
        {"worst_regret",
         json_number_or_null(advice->config->goal == GOAL_BUDGET, outlook->worst_regret)},
        {"watch_more_seconds",
         json_number_or_null(undecided && timed,
                             outlook->watch_multiple * advice->profile->seconds)},
        {"mean_access_low_seconds", json_finite(outlook->low_seconds)},
        {"mean_access_high_seconds", json_finite(outlook->high_seconds)},
        {"warm_up_seconds",
         json_number_or_null(advice->effect.warm_up_seconds > 0, advice->effect.warm_up_seconds)},
        {"score", score ? score : json_null()},
        {"curve", curve_to_json(forecast)},
        {0},
    };

    return json_from_members(members);
}

static json_t *load_to_json(const struct disk_load *load)
{
    return json_pack("{so so so}", "wait_seconds_per_day", json_finite(load->wait_seconds_per_day),
                     "reads_per_second", json_finite(load->reads_per_second), "busy",
                     json_finite(load->busy));
}

json_t *effect_to_json(const struct effect *effect)
{
    if (!effect->known)
        return json_null();
    return json_pack("{so so sb sb}", "today", load_to_json(&effect->today), "after",
                     load_to_json(&effect->after), "busiest_hour", effect->busiest_hour,
                     "nearly_idle", effect->today.busy < NEARLY_IDLE);
}

json_t *parts_to_json(const struct advice *advice)
{
    const struct parts *parts = &advice->parts;

    if (!parts->known)
        return json_null();

    json_t *items = json_array();

    for (const struct part *part = parts->list; part < parts->list + parts->count; part++)
        if (part->count)
            json_array_append_new(items,
                                  json_pack("{so sI sI so}", "tier",
                                            json_printable(advice->model.tiers[part->tier].name),
                                            "count", (json_int_t)part->count, "size_bytes",
                                            (json_int_t)part->bytes, "pool",
                                            part->tier < first_pool_tier(&advice->model)
                                                ? json_null()
                                                : json_integer((json_int_t)part->pool)));
    return json_pack("{so so}", "items", items, "plan", plan_to_json(&advice->model, &parts->plan));
}
