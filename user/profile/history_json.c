#include "profile/history_json.h"

#include <stddef.h>

#include "base/alloc.h"
#include "profile/json_count.h"

#define MOST_RESTARTS 1000000000

/* clang-format off */
#define MEMBER(name) {#name, offsetof(struct forecast_score, name)}
/* clang-format on */

static const struct {
    const char *name;
    size_t offset;
} score_members[] = {
    MEMBER(made_after_seconds), MEMBER(judged_after_seconds), MEMBER(forecast_footprint_bytes),
    MEMBER(footprint_bytes),    MEMBER(mean_error),           MEMBER(excess),
    MEMBER(widening),
};

json_t *score_to_json(const struct forecast_score *score)
{
    json_t *json = score->judged_after_seconds > 0 ? json_object() : NULL;

    for (size_t i = 0; json && i < ARRAY_LENGTH(score_members); i++)
        json_object_set_new(
            json, score_members[i].name,
            json_real(*(const double *)((const char *)score + score_members[i].offset)));
    return json;
}

json_t *history_to_json(const struct profile *profile)
{
    const struct activity *activity = &profile->activity;
    json_t *growth = activity->growth_count ? json_array() : NULL;
    json_t *hours = activity->hour_count ? json_array() : NULL;

    for (const struct growth_point *at = activity->growth;
         at < activity->growth + activity->growth_count; at++)
        json_array_append_new(growth,
                              json_pack("[ooo]", json_count(at->references), json_count(at->seeks),
                                        json_count(at->first_touches)));
    for (const struct hour_load *at = activity->hours; at < activity->hours + activity->hour_count;
         at++)
        json_array_append_new(
            hours, json_pack("[oo]", json_count(at->reads), json_count(at->random_reads)));
    return json_pack("{so* so* so* so*}", "growth", growth, "hours", hours, "restarts",
                     profile->restarts ? json_count(profile->restarts) : NULL, "score",
                     score_to_json(&profile->score));
}

static bool get_row(const json_t *row, uint64_t *counts, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (!as_count(json_array_get(row, i), INT64_MAX, &counts[i]))
            return false;
    return true;
}

static int get_growth(struct activity *activity, const json_t *list, struct error *err)
{
    struct growth_point last = {0};
    uint64_t row[3];

    if (list && (!json_is_array(list) || json_array_size(list) > MAX_GROWTH_POINTS))
        return error_set(err, "\"growth\" is not a list of up to %d rows", MAX_GROWTH_POINTS);
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (!get_row(json_array_get(list, i), row, 3) || row[0] <= last.references ||
            row[1] < last.seeks || row[2] < last.first_touches)
            return error_set(
                err, "row %zu of \"growth\" is not three counts that rise from the row before",
                i + 1);
        last = (struct growth_point){row[0], row[1], row[2]};
        activity_add_point(activity, last);
    }
    return 0;
}

static int get_hours(struct activity *activity, const json_t *list, struct error *err)
{
    uint64_t row[2];

    if (list && !json_is_array(list))
        return error_set(err, "\"hours\" is not a list");
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (!get_row(json_array_get(list, i), row, 2) || row[1] > row[0])
            return error_set(
                err, "row %zu of \"hours\" is not the reads, and then the random ones among them",
                i + 1);
        activity_add_hour(activity, (struct hour_load){row[0], row[1]});
    }
    return 0;
}

static int get_score(struct forecast_score *score, const json_t *json, struct error *err)
{
    for (size_t i = 0; json && i < ARRAY_LENGTH(score_members); i++) {
        const json_t *member = json_object_get(json, score_members[i].name);
        double value = json_number_value(member);

        if (!json_is_number(member) || value < 0 || value > 0x1p63)
            return error_set(err, "score: \"%s\" is not a number of zero or more",
                             score_members[i].name);
        *(double *)((char *)score + score_members[i].offset) = value;
    }
    return 0;
}

int history_from_json(struct profile *profile, const json_t *root, struct error *err)
{
    const json_t *restarts = json_object_get(root, "restarts");

    if (restarts && !as_count(restarts, MOST_RESTARTS, &profile->restarts))
        return error_set(err, "\"restarts\" is not a count");
    if (get_growth(&profile->activity, json_object_get(root, "growth"), err) ||
        get_hours(&profile->activity, json_object_get(root, "hours"), err))
        return -1;
    return get_score(&profile->score, json_object_get(root, "score"), err);
}
