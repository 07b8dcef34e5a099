/* The shell commands that set up a cache. They are printed, and never run. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "stream/pool_site.h"

/* The cache that is to be set up. A name is empty if the configuration does not give it. */
struct cache_site {
    uint64_t size_bytes;
    uint64_t block_size;
    bool write_back;
    const char *device;
    const char *backing_device;
    const char *backing_volume; /* GROUP/VOLUME */
};

/* A zeroed struct has no command. */
struct cache_setup {
    size_t count;
    char commands[6][1800]; /* one line each, with every name quoted for the shell */
    const char *caution;    /* a sentence to read first, or NULL */
};

void cache_setup_add(struct cache_setup *setup, const char *format, ...) PRINTF_LIKE(2, 3);

/* Quoting makes a name four times as long if every byte of it is a quote. */
struct shell_word {
    char text[4 * (DEVICE_NAME_SIZE + 8) + 3];
};

/* `text`, quoted if the shell needs that. An empty one gives way to the placeholder. */
struct shell_word shell_word(const char *text, const char *placeholder);
