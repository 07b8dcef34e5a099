#include "profile/observed_json.h"

#include <stddef.h>
#include <string.h>

#include "base/alloc.h"
#include "profile/json_count.h"

/* clang-format off */
#define MEMBER(name) {#name, offsetof(struct observed, name)}
#define TIMES(kind)                                                                                \
    {#kind "_reads", offsetof(struct observed, kind##_reads.count)},                               \
    {#kind "_read_bytes", offsetof(struct observed, kind##_reads.bytes)},                          \
    {#kind "_read_ns", offsetof(struct observed, kind##_reads.ns)}
/* clang-format on */

static const struct {
    const char *name;
    size_t offset;
} numbers[] = {
    MEMBER(requests),
    MEMBER(lost_events),
    MEMBER(mmap_references),
    MEMBER(dirtied_references),
    MEMBER(readahead_pages),
    MEMBER(device_reads),
    MEMBER(device_read_bytes),
    MEMBER(device_read_ns),
    MEMBER(device_metadata_bytes),
    MEMBER(device_metadata_reads),
    MEMBER(device_writes),
    MEMBER(device_write_bytes),
    MEMBER(cache_offered_bytes),
    MEMBER(cache_hit_bytes),
    MEMBER(beneath_cache_bytes),
    TIMES(small),
    TIMES(large),
    TIMES(queued),
    TIMES(streamed),
    MEMBER(memory_bytes),
    MEMBER(program_bytes),
    MEMBER(page_cache_bytes),
    MEMBER(tmpfs_bytes),
    MEMBER(cgroup_limit_bytes),
    MEMBER(cached_at_start_bytes),
    MEMBER(stored_bytes),
    MEMBER(kernel_page_bytes),
    MEMBER(cpu_budget_ppm),
    MEMBER(logical_bytes),
    MEMBER(arc_data_misses),
    MEMBER(arc_metadata_misses),
    MEMBER(zvol_read_bytes),
    MEMBER(arc_bytes),
    MEMBER(arc_max_bytes),
    MEMBER(arc_reach_bytes),
    MEMBER(arc_spared_bytes),
    MEMBER(arc_at_start_bytes),
    MEMBER(l2arc_feed_bytes),
    MEMBER(l2arc_header_bytes),
    MEMBER(arc_min_bytes),
};

static const struct {
    const char *name;
    enum blind_spot spot;
} spots[] = {
    {"zfs", BLIND_ZFS},
    {"direct_io", BLIND_DIRECT_IO},
    {"mmap", BLIND_MMAP},
    {"writes", BLIND_WRITES},
    {"subvolumes", BLIND_SUBVOLUMES},
    {"device", BLIND_DEVICE},
    {"unmounted", BLIND_UNMOUNTED},
    {"old_arc", BLIND_OLD_ARC},
};

json_t *observed_to_json(const struct observed *observed)
{
    json_t *json = json_object(), *blind_spots = json_array();

    for (size_t i = 0; i < ARRAY_LENGTH(numbers); i++) {
        const uint64_t *value = (const void *)((const char *)observed + numbers[i].offset);

        json_object_set_new(json, numbers[i].name,
                            json_integer(*value > INT64_MAX ? INT64_MAX : (json_int_t)*value));
    }
    for (size_t i = 0; i < ARRAY_LENGTH(spots); i++)
        if (observed->blind_spots & spots[i].spot)
            json_array_append_new(blind_spots, json_string(spots[i].name));
    json_object_set_new(json, "blind_spots", blind_spots);
    json_object_set_new(json, "block_layer", json_boolean(observed->block_layer));
    json_object_set_new(json, "partly_block_layer", json_boolean(observed->partly_block_layer));
    json_object_set_new(json, "hears_page_cache", json_boolean(observed->hears_page_cache));
    json_object_set_new(json, "light", json_boolean(observed->light));
    return json;
}

/* A name that is not known here comes from a later version, and is passed over. */
static int read_blind_spots(struct observed *observed, const json_t *names, struct error *err)
{
    observed->blind_spots = 0;
    if (names && !json_is_array(names))
        return error_set(err, "\"blind_spots\" is not a list");
    for (size_t n = 0; n < json_array_size(names); n++) {
        const char *name = json_string_value(json_array_get(names, n));

        if (!name)
            return error_set(err, "\"blind_spots\" holds something other than a name");
        for (size_t i = 0; i < ARRAY_LENGTH(spots); i++)
            if (strcmp(name, spots[i].name) == 0)
                observed->blind_spots |= spots[i].spot;
    }
    return 0;
}

int observed_from_json(struct observed *observed, const json_t *json, struct error *err)
{
    for (size_t i = 0; i < ARRAY_LENGTH(numbers); i++) {
        const json_t *member = json_object_get(json, numbers[i].name);
        uint64_t *value = (void *)((char *)observed + numbers[i].offset);

        *value = 0;
        if (member && !as_count(member, INT64_MAX, value))
            return error_set(err, "\"%s\" is not a count", numbers[i].name);
    }
    observed->block_layer = json_is_true(json_object_get(json, "block_layer"));
    observed->partly_block_layer = json_is_true(json_object_get(json, "partly_block_layer"));
    observed->hears_page_cache = json_is_true(json_object_get(json, "hears_page_cache"));
    observed->light = json_is_true(json_object_get(json, "light"));
    return read_blind_spots(observed, json_object_get(json, "blind_spots"), err);
}
