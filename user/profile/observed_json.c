#include "profile/observed_json.h"

#include <stddef.h>

#include "base/alloc.h"

#define MEMBER(name) #name, offsetof(struct observed, name)

static const struct {
    const char *name;
    size_t offset;
} numbers[] = {
    {MEMBER(requests)},      {MEMBER(lost_events)},        {MEMBER(mmap_references)},
    {MEMBER(device_reads)},  {MEMBER(device_read_bytes)},  {MEMBER(device_read_ns)},
    {MEMBER(device_writes)}, {MEMBER(device_write_bytes)}, {MEMBER(memory_bytes)},
    {MEMBER(program_bytes)}, {MEMBER(page_cache_bytes)},
};

json_t *observed_to_json(const struct observed *observed)
{
    json_t *json = json_object();

    for (size_t i = 0; i < ARRAY_LENGTH(numbers); i++) {
        const uint64_t *value = (const void *)((const char *)observed + numbers[i].offset);

        json_object_set_new(json, numbers[i].name, json_integer((json_int_t)*value));
    }
    json_object_set_new(json, "block_layer", json_boolean(observed->block_layer));
    return json;
}

int observed_from_json(struct observed *observed, const json_t *json, struct error *err)
{
    for (size_t i = 0; i < ARRAY_LENGTH(numbers); i++) {
        const json_t *member = json_object_get(json, numbers[i].name);
        uint64_t *value = (void *)((char *)observed + numbers[i].offset);

        if (member && (!json_is_integer(member) || json_integer_value(member) < 0))
            return error_set(err, "\"%s\" is not a count", numbers[i].name);
        *value = (uint64_t)json_integer_value(member);
    }
    observed->block_layer = json_is_true(json_object_get(json, "block_layer"));
    return 0;
}
