#include "profile/recording_notes.h"

#include <stdlib.h>

#include "profile/json_count.h"
#include "profile/observed_json.h"
#include "profile/pools_json.h"

#define DAMAGED_NOTE "the recording's closing note is damaged; record again"

/* Takes over `json`. */
static char *dump_note(json_t *json, struct error *err)
{
    char *note = json_dumps(json, JSON_COMPACT);

    json_decref(json);
    if (!note)
        error_set(err, "cannot write the recording's notes: out of memory");
    return note;
}

struct recorder *recording_start(const char *path, const struct engine_config *config,
                                 uint64_t disk_bytes, struct request_sink next, struct error *err)
{
    json_t *sizes = json_array();

    for (size_t i = 0; i < config->level_count; i++)
        json_array_append_new(sizes, json_integer((json_int_t)config->block_sizes[i]));

    char *note = dump_note(json_pack("{so sI sI sI sI}", "block_sizes", sizes, "memory_bytes",
                                     (json_int_t)config->memory_bytes, "seed",
                                     (json_int_t)config->seed, "window", (json_int_t)config->window,
                                     "disk_bytes", (json_int_t)disk_bytes),
                           err);
    struct recorder *recorder = note ? recorder_start(path, note, next, err) : NULL;

    free(note);
    return recorder;
}

int recording_finish(struct recorder *recorder, const struct profile *profile,
                     const struct pool_sighting *pools, size_t pool_count, struct error *err)
{
    json_t *list = json_array();

    for (const struct pool_sighting *pool = pools; pool < pools + pool_count; pool++)
        json_array_append_new(list, json_pack("{so sf sf so}", "site",
                                              site_to_json(&pool->site, false), "seconds",
                                              pool->seconds, "absent_seconds", pool->absent_seconds,
                                              "observed", observed_to_json(&pool->observed)));

    char *note =
        dump_note(json_pack("{sf sf sf so so}", "start_time", profile->start_time, "end_time",
                            profile->end_time, "seconds", profile->seconds, "observed",
                            observed_to_json(&profile->observed), "pools", list),
                  err);

    if (!note) {
        recorder_abort(recorder);
        return -1;
    }

    int status = recorder_finish(recorder, note, err);

    free(note);
    return status;
}

static bool unpack_config(json_t *json, struct engine_config *config)
{
    json_int_t memory_bytes, seed, window;
    json_t *sizes;

    if (json_unpack(json, "{so sI sI sI}", "block_sizes", &sizes, "memory_bytes", &memory_bytes,
                    "seed", &seed, "window", &window) ||
        json_array_size(sizes) > MAX_LEVELS || memory_bytes < 0 || window != (unsigned)window)
        return false;
    config->level_count = json_array_size(sizes);
    for (size_t i = 0; i < config->level_count; i++)
        config->block_sizes[i] = (uint64_t)json_integer_value(json_array_get(sizes, i));
    config->memory_bytes = (uint64_t)memory_bytes;
    config->seed = (uint64_t)seed;
    config->window = (unsigned)window;
    return true;
}

int recording_read_config(const char *opening_note, struct engine_config *config, struct error *err)
{
    json_t *json = json_loads(opening_note, 0, NULL);
    bool valid = json && unpack_config(json, config) && engine_check_config(config, err) == 0;

    json_decref(json);
    return valid ? 0 : error_set(err, "the recording's settings are damaged; record again");
}

bool recording_has_traffic(const char *opening_note, uint64_t *disk_bytes)
{
    json_t *json = json_loads(opening_note, 0, NULL);
    bool found = as_count(json_object_get(json, "disk_bytes"), INT64_MAX, disk_bytes);

    json_decref(json);
    return found;
}

int recording_read_period(const char *closing_note, struct profile *profile, struct error *err)
{
    json_t *json = json_loads(closing_note, 0, NULL), *observed;
    bool valid =
        json &&
        json_unpack(json, "{sF sF sF so}", "start_time", &profile->start_time, "end_time",
                    &profile->end_time, "seconds", &profile->seconds, "observed", &observed) == 0 &&
        profile->start_time >= 0 && profile->end_time >= 0 && profile->seconds >= 0 &&
        observed_from_json(&profile->observed, observed, err) == 0;

    json_decref(json);
    return valid ? 0 : error_set(err, DAMAGED_NOTE);
}

static bool unpack_pool(json_t *json, struct pool_sighting *pool, struct error *err)
{
    json_t *site, *observed;

    return json_unpack(json, "{so sF sF so}", "site", &site, "seconds", &pool->seconds,
                       "absent_seconds", &pool->absent_seconds, "observed", &observed) == 0 &&
           pool->seconds >= 0 && pool->absent_seconds >= 0 &&
           site_from_json(&pool->site, site, err) == 0 &&
           observed_from_json(&pool->observed, observed, err) == 0;
}

int recording_read_pools(const char *closing_note, struct pool_sighting pools[MAX_POOLS],
                         struct error *err)
{
    json_t *json = json_loads(closing_note, 0, NULL), *list = json_object_get(json, "pools");
    size_t count = json_array_size(list);
    bool valid = count <= MAX_POOLS;

    for (size_t i = 0; valid && i < count; i++)
        valid = unpack_pool(json_array_get(list, i), &pools[i], err);
    json_decref(json);
    return valid ? (int)count : error_set(err, DAMAGED_NOTE);
}
