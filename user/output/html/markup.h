/* Writes HTML so that no name can become markup. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/*
 * Copies `pattern`, with each "{}" replaced by the next string, escaped. The strings are safe
 * as text and inside a quoted attribute.
 */
#define markup(out, ...) markup_write(out, (const char *const[]){__VA_ARGS__, NULL})
void markup_write(FILE *out, const char *const *pattern_and_strings);

/* A script element that holds data, and that nothing in the data can end. */
void markup_json(FILE *out, const char *id, const json_t *json);
