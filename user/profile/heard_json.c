#include "profile/heard_json.h"

#include "profile/arc_json.h"
#include "profile/histograms_json.h"
#include "profile/json_count.h"

#define MOST_BYTES (UINT64_C(1) << 60)
#define MOST_SHIFT 32
#define MOST_SECONDS 1e12

const char *const tally_names[TALLY_COUNT] = {
    [TALLY_MISSED_PAGES] = "missed_pages",
    [TALLY_MISSED_SEEKS] = "missed_seeks",
    [TALLY_PROMOTIONS] = "promotions",
    [TALLY_PROMOTED_PAGES] = "promoted_pages",
    [TALLY_FILLED_PAGES] = "filled_pages",
    [TALLY_UNCACHED_WRITES] = "uncached_writes",
    [TALLY_DISK_WRITTEN_PAGES] = "disk_written_pages",
    [TALLY_DISK_WRITE_SEEKS] = "disk_write_seeks",
};

static const char *const write_mode_names[] = {"write_through", "write_back"};

static json_t *result_to_json(const struct miniature_result *result)
{
    const struct miniature_plan *plan = &result->plan;
    json_t *json =
        json_pack("{ss so so so si}", "policy", result->policy->name, "size_bytes",
                  json_count(plan->size_bytes), "block_size", json_count(plan->block_size),
                  "unit_pages", json_count(plan->unit_pages), "sampling_shift", (int)plan->shift);

    for (size_t mode = 0; mode < 2; mode++) {
        json_t *tally = json_object();

        for (size_t i = 0; i < TALLY_COUNT; i++)
            json_object_set_new(tally, tally_names[i], json_count(result->tallies[mode][i]));
        json_object_set_new(json, write_mode_names[mode], tally);
    }
    return json;
}

static json_t *miniatures_to_json(const struct miniature_results *results)
{
    json_t *caches = json_array();

    for (size_t i = 0; i < results->count; i++)
        json_array_append_new(caches, result_to_json(&results->list[i]));
    return json_pack("{so so so}", "read_pages", json_count(results->read_pages), "written_pages",
                     json_count(results->written_pages), "caches", caches);
}

json_t *heard_to_json(const struct heard *heard)
{
    json_t *json = json_object();

    if (heard->page_cache.level_count) {
        json_t *page_cache = histograms_to_json(&heard->page_cache);

        json_object_set_new(page_cache, "written_pages", json_count(heard->written_pages));
        json_object_set_new(page_cache, "released_pages", json_count(heard->released_pages));
        json_object_set_new(json, "page_cache_traffic", page_cache);
    }
    if (heard->disk.level_count)
        json_object_set_new(json, "disk_traffic", histograms_to_json(&heard->disk));
    if (heard->miniatures.count)
        json_object_set_new(json, "miniatures", miniatures_to_json(&heard->miniatures));
    if (heard->arc.count)
        json_object_set_new(json, "arc_miniatures", arc_results_to_json(&heard->arc));
    if (heard->unheard_seconds > 0)
        json_object_set_new(json, "unheard_seconds", json_real(heard->unheard_seconds));
    return json;
}

static int get_result(const json_t *json, struct miniature_result *result, struct error *err)
{
    struct miniature_plan *plan = &result->plan;
    uint64_t shift;

    if (get_count(json, "size_bytes", MOST_BYTES, &plan->size_bytes, err) ||
        get_count(json, "block_size", MOST_BYTES, &plan->block_size, err) ||
        get_count(json, "unit_pages", UINT32_MAX, &plan->unit_pages, err) ||
        get_count(json, "sampling_shift", MOST_SHIFT, &shift, err))
        return -1;
    if (!plan->size_bytes || !plan->block_size || !plan->unit_pages)
        return error_set(err, "a size is zero");
    plan->shift = (unsigned)shift;
    for (size_t mode = 0; mode < 2; mode++)
        for (size_t i = 0; i < TALLY_COUNT; i++)
            if (get_count(json_object_get(json, write_mode_names[mode]), tally_names[i], INT64_MAX,
                          &result->tallies[mode][i], err))
                return error_context(err, "%s", write_mode_names[mode]);
    return 0;
}

static int get_miniatures(const json_t *json, struct miniature_results *results, struct error *err)
{
    const json_t *caches = json_object_get(json, "caches");

    if (get_count(json, "read_pages", INT64_MAX, &results->read_pages, err) ||
        get_count(json, "written_pages", INT64_MAX, &results->written_pages, err))
        return -1;
    if (!json_is_array(caches))
        return bad_member(json, "caches", "a list", err);
    for (size_t i = 0; i < json_array_size(caches); i++) {
        const json_t *cache = json_array_get(caches, i);
        const char *name = json_string_value(json_object_get(cache, "policy"));
        struct miniature_result result = {.policy = name ? miniature_policy_find(name) : NULL};
        const struct miniature_result *last =
            results->list + (results->count ? results->count - 1 : 0);

        if (name && !result.policy) /* from a later version */
            continue;
        if (!name || results->count == MAX_MINIATURES)
            return error_set(err, "cache %zu has no policy, or is one too many", i + 1);
        if (get_result(cache, &result, err))
            return error_context(err, "cache %zu", i + 1);
        if (last->policy == result.policy && last->plan.size_bytes >= result.plan.size_bytes)
            return error_set(err, "cache %zu is no larger than the one before", i + 1);
        results->list[results->count++] = result;
    }
    return 0;
}

static int get_page_cache(const json_t *json, struct heard *heard, struct error *err)
{
    if (histograms_from_json(&heard->page_cache, json, err) ||
        get_count(json, "written_pages", INT64_MAX, &heard->written_pages, err) ||
        get_count(json, "released_pages", INT64_MAX, &heard->released_pages, err))
        return -1;
    if (heard->page_cache.level_count > 1 || heard->page_cache.levels[0]->block_size != PAGE_BYTES)
        return error_set(err, "it does not have one level, of pages");
    return 0;
}

int heard_from_json(struct heard *heard, const json_t *root, const struct histograms *references,
                    struct error *err)
{
    const json_t *page_cache = json_object_get(root, "page_cache_traffic");
    const json_t *disk = json_object_get(root, "disk_traffic");
    const json_t *miniatures = json_object_get(root, "miniatures");
    const json_t *arc = json_object_get(root, "arc_miniatures");
    const json_t *unheard = json_object_get(root, "unheard_seconds");

    if (page_cache && get_page_cache(page_cache, heard, err))
        return error_context(err, "page_cache_traffic");
    if (disk && histograms_from_json(&heard->disk, disk, err))
        return error_context(err, "disk_traffic");
    if (disk && !histograms_same_block_sizes(&heard->disk, references))
        return error_set(err, "disk_traffic does not have the block sizes of \"levels\"");
    if (miniatures && get_miniatures(miniatures, &heard->miniatures, err))
        return error_context(err, "miniatures");
    if (arc && arc_results_from_json(&heard->arc, arc, err))
        return error_context(err, "arc_miniatures");
    heard->unheard_seconds = json_number_value(unheard);
    if (unheard && (!json_is_number(unheard) || heard->unheard_seconds < 0 ||
                    heard->unheard_seconds > MOST_SECONDS))
        return bad_member(root, "unheard_seconds", "a number of seconds", err);
    return 0;
}
