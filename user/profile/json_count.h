/* Counts in a profile file. */
#pragma once

#include <jansson.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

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
