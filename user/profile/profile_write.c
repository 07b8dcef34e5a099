#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/atomic_file.h"
#include "base/printable.h"
#include "profile/class_names.h"
#include "profile/history_json.h"
#include "profile/json_count.h"
#include "profile/observed_json.h"
#include "profile/profile_file.h"

/* Histograms that share one list of distances. Bins that are empty in all of them are left out. */
struct series {
    const uint64_t *bins[CLASS_COUNT];
    size_t count;
    unsigned bin_count;
};

_Static_assert(REPLICATE_COUNT <= CLASS_COUNT, "a series holds either");

static json_t *json_text(const char *text)
{
    char *copy = make_printable(xstrdup(text));
    json_t *json = json_string(copy);

    free(copy);
    return json;
}

static bool is_listed(const struct series *series, unsigned bin)
{
    for (size_t i = 0; i < series->count; i++)
        if (series->bins[i][bin])
            return true;
    return false;
}

static json_t *distances_json(const struct series *series)
{
    unsigned width = BIN_COUNT / series->bin_count;
    json_t *distances = json_array();

    for (unsigned bin = 0; bin < series->bin_count; bin++)
        if (is_listed(series, bin))
            json_array_append_new(distances, json_count(bin_edge((bin + 1) * width - 1)));
    return distances;
}

static json_t *histogram_json(const struct series *series, size_t index, uint64_t first_touches)
{
    json_t *counts = json_array();

    for (unsigned bin = 0; bin < series->bin_count; bin++)
        if (is_listed(series, bin))
            json_array_append_new(counts, json_count(series->bins[index][bin]));
    return json_pack("{so so}", "first_touches", json_count(first_touches), "counts", counts);
}

static json_t *replicates_json(const struct level_histograms *level)
{
    struct series series = {.count = REPLICATE_COUNT, .bin_count = REPLICATE_BIN_COUNT};
    json_t *groups = json_array();

    for (size_t i = 0; i < REPLICATE_COUNT; i++)
        series.bins[i] = level->replicates[i].bins;
    for (size_t i = 0; i < REPLICATE_COUNT; i++)
        json_array_append_new(groups,
                              histogram_json(&series, i, level->replicates[i].first_touches));
    return json_pack("{so so}", "distances", distances_json(&series), "groups", groups);
}

static json_t *level_json(const struct level_histograms *level)
{
    static const struct histogram empty;
    struct series series = {.count = CLASS_COUNT, .bin_count = BIN_COUNT};
    json_t *classes = json_object();

    for (size_t i = 0; i < CLASS_COUNT; i++)
        series.bins[i] = level->classes[i].bins;
    for (size_t i = 0; i < CLASS_COUNT; i++)
        if (memcmp(&level->classes[i], &empty, sizeof(empty)) != 0)
            json_object_set_new(classes, class_names[i],
                                histogram_json(&series, i, level->classes[i].first_touches));
    return json_pack("{so so so si si so so so*}", "block_size", json_count(level->block_size),
                     "resolution_blocks", json_count(level->resolution_blocks), "footprint_blocks",
                     json_count(level->footprint_blocks), "sampling_shift", (int)level->shift,
                     "peak_sampling_shift", (int)level->peak_shift, "distances",
                     distances_json(&series), "classes", classes, "replicates",
                     level->peak_shift ? replicates_json(level) : NULL);
}

/* One line to a member, and to a level, so that `head` shows what a profile is. */
static void put_member(FILE *out, const char *before, const char *name, json_t *value)
{
    fputs(before, out);
    if (name)
        fprintf(out, "\"%s\": ", name);
    json_dumpf(value, out, JSON_COMPACT | JSON_ENCODE_ANY);
    json_decref(value);
}

static void put_profile(FILE *out, const struct profile *profile)
{
    const struct histograms *histograms = &profile->histograms;
    const char *source = profile->source == PROFILE_LIVE ? "live" : "replay";
    json_t *references = json_object(), *history = history_to_json(profile), *member;
    const char *name;

    for (size_t i = 0; i < CLASS_COUNT; i++)
        json_object_set_new(references, class_names[i], json_count(histograms->references[i]));
    put_member(out, "{\n", "format", json_string(PROFILE_FORMAT));
    put_member(out, ",\n", "version", json_integer(PROFILE_VERSION));
    put_member(out, ",\n", "source", json_string(source));
    put_member(out, ",\n", "host", json_text(profile->host));
    put_member(out, ",\n", "targets", json_text(profile->targets));
    put_member(out, ",\n", "start_time", json_real(profile->start_time));
    put_member(out, ",\n", "end_time", json_real(profile->end_time));
    put_member(out, ",\n", "seconds", json_real(profile->seconds));
    put_member(out, ",\n", "observed", observed_to_json(&profile->observed));
    put_member(out, ",\n", "references", references);
    json_object_foreach (history, name, member)
        put_member(out, ",\n", name, json_incref(member));
    json_decref(history);
    fputs(",\n\"levels\": [", out);
    for (size_t i = 0; i < histograms->level_count; i++)
        put_member(out, i ? ",\n" : "\n", NULL, level_json(histograms->levels[i]));
    fputs("\n]", out);
    if (histograms->buffered)
        put_member(out, ",\n", "buffered_level", level_json(histograms->buffered));
    fputs("\n}\n", out);
}

char *profile_format(const struct profile *profile)
{
    char *text = NULL;
    size_t length;
    FILE *out = open_memstream(&text, &length);

    if (!out)
        return xstrdup("");
    put_profile(out, profile);
    fclose(out);
    return text;
}

int profile_write(const struct profile *profile, const char *path, struct error *err)
{
    struct atomic_file file;

    if (atomic_file_open(&file, path, 0644, err))
        return -1;
    put_profile(file.stream, profile);
    return atomic_file_commit(&file, err);
}
