/* Writes HTML so that no name can become markup. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/*
 * Copies `pattern`, with each "{}" replaced by the next string, escaped. The strings are safe
 * as text and inside a quoted attribute. Those that have no "{}" are left out.
 */
#define markup(out, pattern, ...)                                                                  \
    markup_write(out, pattern, (const char *const[]){__VA_ARGS__, NULL})
void markup_write(FILE *out, const char *pattern, const char *const *strings);

/* A script element that holds data, and that nothing in the data can end. */
void markup_json(FILE *out, const char *id, const json_t *json);
