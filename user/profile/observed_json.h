/* The "observed" object of a profile file. */
#pragma once

#include <jansson.h>

#include "base/error.h"
#include "stream/observed.h"

json_t *observed_to_json(const struct observed *observed);
/* A member that is absent stays zero. */
int observed_from_json(struct observed *observed, const json_t *json, struct error *err);
