/* Counts in a profile file. */
#pragma once

#include <jansson.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

/* Tools that rewrite JSON may turn 1000000 into 1e6. */
static inline bool as_count(const json_t *json, uint64_t largest, uint64_t *count)
{
    double real = json_number_value(json);

    if (!json_is_number(json) || real < 0 || real > 0x1p63 || real != floor(real))
        return false;
    *count = json_is_integer(json) ? (uint64_t)json_integer_value(json) : (uint64_t)real;
    return *count <= largest;
}

static inline json_t *json_count(uint64_t count)
{
    return json_integer((json_int_t)(count < INT64_MAX ? count : INT64_MAX));
}

static inline int bad_member(const json_t *object, const char *name, const char *kind,
                             struct error *err)
{
    if (!json_object_get(object, name))
        return error_set(err, "\"%s\" is missing", name);
    return error_set(err, "\"%s\" is not %s", name, kind);
}

static inline int get_count(const json_t *object, const char *name, uint64_t largest,
                            uint64_t *count, struct error *err)
{
    if (!as_count(json_object_get(object, name), largest, count))
        return bad_member(object, name, "a whole number in its range", err);
    return 0;
}
