#include "output/json/traffic_json.h"

#include <math.h>
#include <string.h>

#include "base/alloc.h"

static json_t *whole_number(double value)
{
    return value < 0x1p62 ? json_integer(llround(value)) : json_finite(value);
}

json_t *backing_traffic_to_json(const struct model *model, const struct plan *plan)
{
    const struct plan_tier *backing = &plan->tiers[model->cache_count];
    double reads = fmax(model->reads, 1);

    return json_pack("{so so}", "backing_read_bytes", whole_number(backing->fetched_bytes * reads),
                     "backing_reads", whole_number(backing->requests * reads));
}

json_t *tier_traffic_to_json(const struct advice *advice, size_t tier)
{
    static const char *const bases[] = {
        [BASIS_IDEAL_LRU] = "ideal_lru",
        [BASIS_TRAFFIC] = "traffic",
        [BASIS_MODELLED] = "modelled",
        [BASIS_MINIATURES] = "miniatures",
    };
    const struct wear *wear = &advice->wear[tier];
    enum basis basis =
        basis_of(&advice->model, &advice->answer.plan, tier, &advice->profile->observed);

    return json_pack("{ss so so}", "basis", bases[basis], "written_bytes_per_day",
                     json_finite(wear->bytes_a_day), "rated_bytes_per_day",
                     json_number_or_null(!wear->rating_assumed, wear->rated_bytes_a_day));
}

json_t *metadata_to_json(const struct advice *advice)
{
    const struct metadata_reads *metadata = &advice->metadata;

    if (!metadata->known)
        return json_null();
    return json_pack("{so sf sf so}", "read_bytes",
                     whole_number((double)advice->profile->observed.device_metadata_bytes), "share",
                     metadata->share, "gain", metadata->gain, "seconds",
                     json_finite(metadata->seconds));
}

static bool needs_hits(const json_t *object, const char *key)
{
    static const char *const keys[] = {
        "advised_access_seconds",
        "before_seconds",
        "curve",
        "direct_share",
        "hit_ratio",
        "mean_write_seconds",
        "miss_ratio",
        "read_references",
        "speedup",
        "write_references",
    };

    for (size_t i = 0; i < ARRAY_LENGTH(keys); i++)
        if (strcmp(key, keys[i]) == 0)
            return true;
    return strncmp(key, "mean_access_", strlen("mean_access_")) == 0 ||
           (strcmp(key, "seconds") == 0 && json_object_get(object, "backing"));
}

json_t *leave_out_hits(json_t *json) // NOLINT(misc-no-recursion): the depth is that of our own JSON
{
    for (size_t i = 0; i < json_array_size(json); i++)
        leave_out_hits(json_array_get(json, i));
    for (void *at = json_object_iter(json); at; at = json_object_iter_next(json, at)) {
        if (needs_hits(json, json_object_iter_key(at)))
            json_object_iter_set_new(json, at, json_null());
        else
            leave_out_hits(json_object_iter_value(at));
    }
    return json;
}
