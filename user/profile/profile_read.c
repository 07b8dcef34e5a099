#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/printable.h"
#include "input/text.h"
#include "profile/class_names.h"
#include "profile/heard_json.h"
#include "profile/histograms_json.h"
#include "profile/history_json.h"
#include "profile/json_count.h"
#include "profile/observed_json.h"
#include "profile/pools.h"
#include "profile/pools_json.h"
#include "profile/profile_file.h"

#define MAX_PROFILE_BYTES (16 << 20)
#define MAX_SECONDS 1e12

static int get_seconds(const json_t *object, const char *name, double *seconds, struct error *err)
{
    const json_t *json = json_object_get(object, name);

    *seconds = json_number_value(json);
    if (!json_is_number(json) || *seconds < 0 || *seconds > MAX_SECONDS)
        return bad_member(object, name, "a number of seconds", err);
    return 0;
}

static int get_text(const json_t *object, const char *name, char *out, size_t size,
                    struct error *err)
{
    const char *text = json_string_value(json_object_get(object, name));

    if (!text)
        return bad_member(object, name, "text", err);
    copy_printable(out, size, text);
    return 0;
}

static int get_counts(const json_t *root, struct profile *profile, struct error *err)
{
    const json_t *observed = json_object_get(root, "observed");

    if (get_seconds(root, "seconds", &profile->seconds, err))
        return -1;
    if (!json_is_object(observed))
        return bad_member(root, "observed", "an object", err);
    if (observed_from_json(&profile->observed, observed, err))
        return error_context(err, "observed");
    if (histograms_from_json(&profile->histograms, root, err) ||
        history_from_json(profile, root, err) ||
        heard_from_json(&profile->heard, root, &profile->histograms, err))
        return -1;
    profile_correct_block_layer(profile);
    return 0;
}

static int get_pool(const json_t *json, struct pool *pool, const struct profile *whole,
                    struct error *err)
{
    if (get_seconds(json, "absent_seconds", &pool->absent_seconds, err))
        return -1;
    if (site_from_json(&pool->site, json_object_get(json, "site"), err))
        return error_context(err, "site");
    if (!has_several_pools(whole))
        return 0;
    pool->own = (struct profile){
        .source = whole->source, .start_time = whole->start_time, .end_time = whole->end_time};
    if (get_counts(json, &pool->own, err))
        return -1;
    if (histograms_from_json(&pool->in_ram, json_object_get(json, "in_ram"), err))
        return error_context(err, "in_ram");
    if (!histograms_same_block_sizes(&pool->own.histograms, &whole->histograms) ||
        pool->in_ram.level_count > 1 ||
        pool->in_ram.levels[0]->block_size != whole->histograms.levels[0]->block_size)
        return error_set(err, "it does not have the block sizes of \"levels\"");
    return 0;
}

static int get_pools(const json_t *root, struct profile *profile, struct error *err)
{
    const json_t *pools = json_object_get(root, "pools");

    if (pools && (!json_is_array(pools) || json_array_size(pools) > MAX_POOLS))
        return bad_member(root, "pools", "a list of at most eight pools", err);
    if ((profile->pool_count = json_array_size(pools)))
        profile->pools = xcalloc(profile->pool_count, sizeof(*profile->pools));
    for (size_t i = 0; i < profile->pool_count; i++)
        if (get_pool(json_array_get(pools, i), &profile->pools[i], profile, err))
            return error_context(err, "pool %zu", i + 1);
    return 0;
}

static int get_profile(const json_t *root, struct profile *profile, struct error *err)
{
    char source[16];

    if (get_text(root, "source", source, sizeof(source), err) ||
        get_text(root, "host", profile->host, sizeof(profile->host), err) ||
        get_text(root, "targets", profile->targets, sizeof(profile->targets), err) ||
        get_seconds(root, "start_time", &profile->start_time, err) ||
        get_seconds(root, "end_time", &profile->end_time, err))
        return -1;
    if (strcasecmp(source, "live") != 0 && strcasecmp(source, "replay") != 0)
        return bad_member(root, "source", "\"live\" or \"replay\"", err);
    profile->source = strcasecmp(source, "live") == 0 ? PROFILE_LIVE : PROFILE_REPLAY;
    return get_counts(root, profile, err) ? -1 : get_pools(root, profile, err);
}

static int not_a_profile(struct error *err)
{
    return error_set(err, "this is not a tierwise profile; make one with \"tierwise run -o\", "
                          "or from a trace with \"tierwise replay\"");
}

static int read_root(const json_t *root, struct profile *profile, struct error *err)
{
    const char *format = json_string_value(json_object_get(root, "format"));
    uint64_t version;

    if (!format || strcasecmp(format, PROFILE_FORMAT) != 0)
        return not_a_profile(err);
    if (get_count(root, "version", INT64_MAX, &version, err) == 0) {
        if (version < 1 || version > PROFILE_VERSION)
            return error_set(err,
                             "the profile has version %llu, and this tierwise reads 1 to %d; "
                             "use a newer tierwise",
                             (unsigned long long)version, PROFILE_VERSION);
        if (get_profile(root, profile, err) == 0)
            return 0;
    }
    return error_set(err, "the profile is damaged (%s); copy or export it again", err->text);
}

static int explain_syntax(const char *text, size_t length, const json_error_t *problem,
                          struct error *err)
{
    size_t start = 0;

    while (start < length && strchr(" \t\r\n", text[start]))
        start++;
    if (start == length)
        return error_set(err, "the profile is empty; copy or export it again");
    if (text[start] != '{' && !memmem(text, length, PROFILE_FORMAT, strlen(PROFILE_FORMAT)))
        return not_a_profile(err);
    if (json_error_code(problem) == json_error_premature_end_of_input ||
        (size_t)problem->position >= length)
        return error_set(err, "the profile is cut off at line %d; copy or export it again",
                         problem->line);
    return error_set(err, "the profile is damaged at line %d (%s); copy or export it again",
                     problem->line, problem->text);
}

int profile_parse(struct profile *profile, const char *text, size_t length, struct error *err)
{
    json_error_t problem;
    json_t *root = json_loadb(text, length, JSON_REJECT_DUPLICATES, &problem);

    profile_free(profile);
    if (!root)
        return explain_syntax(text, length, &problem, err);

    int status = read_root(root, profile, err);

    json_decref(root);
    if (status)
        profile_free(profile);
    return status;
}

int profile_read(struct profile *profile, const char *path, struct error *err)
{
    size_t length;
    char *text = text_read_file(path, MAX_PROFILE_BYTES, &length, err);

    if (!text)
        return -1;

    int status = profile_parse(profile, text, length, err);

    free(text);
    return status ? error_context(err, "%s", strcmp(path, "-") ? path : "standard input") : 0;
}
