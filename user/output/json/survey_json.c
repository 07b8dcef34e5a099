#include "output/json/survey_json.h"

#include "base/alloc.h"
#include "output/json/json_values.h"

static const char *const kinds[PROBE_KINDS] = {
    [PROBE_READS] = "reads", [PROBE_WRITES] = "writes",   [PROBE_DIRECT] = "direct_io",
    [PROBE_MMAP] = "mmap",   [PROBE_DELETES] = "deletes", [PROBE_DEVICE] = "device",
};

static const char *const never_seen[UNSEEN_COUNT] = {
    [UNSEEN_MMAP_RETOUCHES] = "mmap_retouches",
    [UNSEEN_METADATA] = "metadata",
    [UNSEEN_TMPFS] = "tmpfs",
    [UNSEEN_ZVOLS] = "zvols",
};

static json_t *entry_to_json(const struct survey_entry *entry)
{
    static const char *const coverages[] = {"probed", "indirect", "none"};
    static const char *const sights[] = {"untested", "seen", "partly", "unseen", "failed"};
    json_t *json = json_pack("{so so ss}", "mount", json_printable(entry->point), "type",
                             json_printable(entry->type), "coverage", coverages[entry->coverage]);

    if (entry->coverage != COVERAGE_PROBED) {
        json_object_set_new(json, "reason", json_printable(entry->reason));
        return json;
    }
    for (enum probe_kind kind = 0; kind < PROBE_KINDS; kind++)
        json_object_set_new(json, kinds[kind], json_string(sights[entry->probe.sights[kind]]));
    json_object_update_new(json,
                           json_pack("{sI sI}", "pages_read", (json_int_t)entry->probe.pages_read,
                                     "pages_reported", (json_int_t)entry->probe.pages_reported));
    return json;
}

void survey_write_json(FILE *out, const struct survey *survey)
{
    json_t *entries = json_array(), *never = json_array(), *json;

    for (size_t i = 0; i < survey->count; i++)
        json_array_append_new(entries, entry_to_json(&survey->entries[i]));
    for (size_t i = 0; i < ARRAY_LENGTH(never_seen); i++)
        json_array_append_new(never, json_string(never_seen[i]));
    json = json_pack("{ss? so so}", "read_hook", survey->read_hook, "file_systems", entries,
                     "never_seen", never);
    json_print(out, json, false);
}
