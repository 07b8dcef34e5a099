/* What every JSON writer needs. A function that returns JSON returns a new value. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

/* null if the value is not known, or not finite. */
json_t *json_number_or_null(bool known, double value);
json_t *json_finite(double value);
json_t *json_printable(const char *text);

/* Writes the value and a newline, and releases the value. */
void json_print(FILE *out, json_t *json, bool one_line);
