/* The --block-size option of the commands that read a profile. */
#pragma once

#include "base/error.h"
#include "curve/curve_source.h"

/* Finds the index of the level with this block size, or says which sizes `path` holds. */
int choose_level(const struct curve_source *curves, const char *path, uint64_t block_size,
                 size_t *level, struct error *err);
