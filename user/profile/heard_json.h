/* The members of a profile file that hold the traffic and the miniatures. */
#pragma once

#include <jansson.h>

#include "measure/heard.h"

extern const char *const tally_names[TALLY_COUNT];

/* A new object with those members. One that would be empty is left out. */
json_t *heard_to_json(const struct heard *heard);
/*
 * Reads them from a profile's top level, into a zeroed struct that the caller frees even after a
 * failure. The disks' block sizes must be those of the references.
 */
int heard_from_json(struct heard *heard, const json_t *root, const struct histograms *references,
                    struct error *err);
