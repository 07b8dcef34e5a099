/* What a profile file and a recording say of a pool beside its counts. */
#pragma once

#include <jansson.h>

#include "base/error.h"
#include "stream/pool_site.h"

/* A new object. A recording holds no names, and so has none of them. */
json_t *site_to_json(const struct pool_site *site, bool with_names);
/* A member that is absent stays zero, and a word from a later version reads as unknown. */
int site_from_json(struct pool_site *site, const json_t *json, struct error *err);

/* A new list of the lines. */
json_t *lines_to_json(const char *lines);
extern const char *const layout_names[LAYOUT_COUNT];
