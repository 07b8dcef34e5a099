/* What every JSON writer needs. A function that returns JSON returns a new value. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

/* null if the value is not known, or not finite. */
json_t *json_number_or_null(bool known, double value);
json_t *json_finite(double value);
json_t *json_printable(const char *text);

struct json_member {
    const char *name; /* NULL ends a list */
    json_t *value;
};

/* An object that takes over the values. */
json_t *json_from_members(const struct json_member *members);

/* Writes the value and a newline, and releases the value. */
void json_print(FILE *out, json_t *json, bool one_line);
