/* The small text files of /sys and /proc. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* Reads as much as fits, less a final newline. On failure `text` is empty. */
bool sysfs_text(char *text, size_t size, const char *path_format, ...) PRINTF_LIKE(3, 4);
/* The number that follows `key` at the start of a line, as in /proc/meminfo; 0 if there is none. */
uint64_t sysfs_field(const char *text, const char *key);

/* A difference between two of their numbers, which need not have been read at the same time. */
static inline uint64_t less(uint64_t value, uint64_t part)
{
    return value > part ? value - part : 0;
}
