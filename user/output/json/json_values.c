#include "output/json/json_values.h"

#include <math.h>

#include "base/printable.h"

json_t *json_number_or_null(bool known, double value)
{
    return known && isfinite(value) ? json_real(value) : json_null();
}

json_t *json_finite(double value)
{
    return json_number_or_null(true, value);
}

json_t *json_printable(const char *text)
{
    char copy[4096];

    return json_string(copy_printable(copy, sizeof(copy), text));
}

void json_print(FILE *out, json_t *json, bool one_line)
{
    json_dumpf(json, out, JSON_REAL_PRECISION(13) | (one_line ? JSON_COMPACT : JSON_INDENT(2)));
    fputc('\n', out);
    json_decref(json);
}

json_t *json_from_members(const struct json_member *members)
{
    json_t *json = json_object();

    for (; members->name; members++)
        json_object_set_new(json, members->name, members->value);
    return json;
}
