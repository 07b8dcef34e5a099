#include <stdlib.h>

#include "base/alloc.h"
#include "base/atomic_file.h"
#include "base/printable.h"
#include "profile/class_names.h"
#include "profile/heard_json.h"
#include "profile/histograms_json.h"
#include "profile/history_json.h"
#include "profile/observed_json.h"
#include "profile/pools.h"
#include "profile/pools_json.h"
#include "profile/profile_file.h"

static json_t *json_text(const char *text)
{
    char *copy = make_printable(xstrdup(text));
    json_t *json = json_string(copy);

    free(copy);
    return json;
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

static void put_members(FILE *out, json_t *object)
{
    const char *name;
    json_t *member;

    json_object_foreach (object, name, member)
        put_member(out, ",\n", name, json_incref(member));
    json_decref(object);
}

static void put_counts(FILE *out, const struct profile *profile)
{
    json_t *histograms = histograms_to_json(&profile->histograms);
    const json_t *levels = json_object_get(histograms, "levels");
    json_t *buffered = json_object_get(histograms, "buffered_level");

    put_member(out, ",\n", "seconds", json_real(profile->seconds));
    put_member(out, ",\n", "observed", observed_to_json(&profile->observed));
    put_member(out, ",\n", "references", json_incref(json_object_get(histograms, "references")));
    put_members(out, history_to_json(profile));
    fputs(",\n\"levels\": [", out);
    for (size_t i = 0; i < json_array_size(levels); i++)
        put_member(out, i ? ",\n" : "\n", NULL, json_incref(json_array_get(levels, i)));
    fputs("\n]", out);
    if (buffered)
        put_member(out, ",\n", "buffered_level", json_incref(buffered));
    json_decref(histograms);
    put_members(out, heard_to_json(&profile->heard));
}

static void put_pool(FILE *out, const struct pool *pool, bool with_counts)
{
    put_member(out, "\n{", "absent_seconds", json_real(pool->absent_seconds));
    put_member(out, ",\n", "site", site_to_json(&pool->site, true));
    if (with_counts) {
        put_counts(out, &pool->own);
        put_member(out, ",\n", "in_ram", histograms_to_json(&pool->in_ram));
    }
    fputc('}', out);
}

static void put_profile(FILE *out, const struct profile *profile)
{
    const char *source = profile->source == PROFILE_LIVE ? "live" : "replay";

    put_member(out, "{\n", "format", json_string(PROFILE_FORMAT));
    put_member(out, ",\n", "version", json_integer(PROFILE_VERSION));
    put_member(out, ",\n", "source", json_string(source));
    put_member(out, ",\n", "host", json_text(profile->host));
    put_member(out, ",\n", "targets", json_text(profile->targets));
    put_member(out, ",\n", "start_time", json_real(profile->start_time));
    put_member(out, ",\n", "end_time", json_real(profile->end_time));
    put_counts(out, profile);
    for (size_t i = 0; i < profile->pool_count; i++) {
        fputs(i ? "," : ",\n\"pools\": [", out);
        put_pool(out, &profile->pools[i], has_several_pools(profile));
    }
    fputs(profile->pool_count ? "\n]\n}\n" : "\n}\n", out);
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
