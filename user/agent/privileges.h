/* Giving up root's capabilities. A set has bit n for capability n. */
#pragma once

#include <stdint.h>

#include "base/error.h"

#define CAPABILITY(number) (UINT64_C(1) << (number))

/*
 * Keeps `needed`, and the least of the capabilities that override file permissions with which
 * `files_work` returns 0. Everything else is gone for good, also from the bounding set.
 * Capabilities belong to a thread, so call this before starting another.
 */
int privileges_drop(uint64_t needed, int (*files_work)(void *context, struct error *err),
                    void *context, struct error *err);
