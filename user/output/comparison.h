/* What `diff` prints. docs/commands.md lists the JSON members. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "model/comparison.h"

#define COMPARISON_JSON_VERSION 1

void comparison_write_text(FILE *out, const struct comparison *comparison);
/* A new object. */
json_t *comparison_to_json(const struct comparison *comparison);
