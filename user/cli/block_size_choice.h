/* The --block-size option of the commands that read a profile. */
#pragma once

#include "cli/command.h"
#include "profile/profile.h"

option_parser option_block_size; /* uint64_t, bytes, above zero */

/* Finds the index of the level with this block size, or says which sizes `path` holds. */
int choose_level(const struct profile *profile, const char *path, uint64_t block_size,
                 size_t *level, struct error *err);

struct block_size_list {
    char text[MAX_LEVELS * 16];
};

/* "4 KiB, 16 KiB" */
struct block_size_list format_block_sizes(const struct profile *profile);
