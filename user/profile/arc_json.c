#include "profile/arc_json.h"

#include "profile/json_count.h"

#define MOST_BYTES (UINT64_C(1) << 60)
#define MOST_SHIFT 32

static const char *const arc_tally_names[ARC_TALLY_COUNT] = {
    [ARC_MISSES] = "missed_records",         [ARC_DISK_BYTES] = "disk_bytes",
    [ARC_DISK_SEEKS] = "disk_seeks",         [ARC_L2_BYTES] = "l2arc_read_bytes",
    [ARC_FED_BYTES] = "l2arc_written_bytes",
};

json_t *arc_results_to_json(const struct arc_results *results)
{
    json_t *caches = json_array();

    for (const struct arc_result *own = results->list; own < results->list + results->count;
         own++) {
        json_t *json =
            json_pack("{so so so so}", "arc_bytes", json_count(own->arc_bytes), "l2arc_bytes",
                      json_count(own->l2_bytes), "sampling_shift", json_count(own->shift),
                      "paused_seconds", json_count(own->paused_seconds));

        for (size_t i = 0; i < ARC_TALLY_COUNT; i++)
            json_object_set_new(json, arc_tally_names[i], json_count(own->tally[i]));
        json_array_append_new(caches, json);
    }
    return json_pack("{so so}", "busy_seconds", json_count(results->busy_seconds), "caches",
                     caches);
}

static int get_result(struct arc_result *result, const json_t *json, struct error *err)
{
    if (get_count(json, "arc_bytes", MOST_BYTES, &result->arc_bytes, err) ||
        get_count(json, "l2arc_bytes", MOST_BYTES, &result->l2_bytes, err) ||
        get_count(json, "sampling_shift", MOST_SHIFT, &result->shift, err) ||
        get_count(json, "paused_seconds", INT64_MAX, &result->paused_seconds, err))
        return -1;
    for (size_t i = 0; i < ARC_TALLY_COUNT; i++)
        if (get_count(json, arc_tally_names[i], INT64_MAX, &result->tally[i], err))
            return -1;
    return 0;
}

static bool is_in_order(const struct arc_result *first, const struct arc_result *next)
{
    return first->arc_bytes != next->arc_bytes ? first->arc_bytes < next->arc_bytes
                                               : first->l2_bytes < next->l2_bytes;
}

int arc_results_from_json(struct arc_results *results, const json_t *json, struct error *err)
{
    const json_t *caches = json_object_get(json, "caches");

    if (get_count(json, "busy_seconds", INT64_MAX, &results->busy_seconds, err))
        return -1;
    if (!json_is_array(caches) || json_array_size(caches) > MAX_ARC_MINIATURES)
        return bad_member(json, "caches", "a list of at most 40", err);
    for (size_t i = 0; i < json_array_size(caches); i++) {
        if (get_result(&results->list[i], json_array_get(caches, i), err))
            return error_context(err, "cache %zu", i + 1);
        if (i && !is_in_order(&results->list[i - 1], &results->list[i]))
            return error_set(err, "cache %zu is no larger than the one before", i + 1);
    }
    results->count = json_array_size(caches);
    return 0;
}
