/* The shell commands that set up, enlarge or remove a cache. They are printed, and never run. */
#pragma once

#include "base/error.h"
#include "stream/pool_site.h"

#define DEFAULT_BACKUP_FOLDER "/var/backups/tierwise"

/* The cache that is wanted. A name is empty if the configuration does not give it. */
struct cache_site {
    uint64_t size_bytes; /* 0 to remove the one that is there */
    uint64_t block_size;
    bool write_back;
    bool mirrored;
    bool is_cached; /* a cache is there, which has to come off first */
    const struct pool_site *pool;
    unsigned ordinal;      /* among the caches of one plan, from 0, so that placeholders differ */
    bool device_is_shared; /* an earlier pool's steps have put it in the same volume group */
    const char *device, *mirror_device;
    const char *backing_device;
    const char *backing_volume; /* GROUP/VOLUME */
    const char *backup_folder;
    uint64_t arc_least_bytes; /* zfs_arc_min, for the ARC */
};

/* A text that grows. A zeroed one is empty, and its `text` is NULL. */
struct shell_text {
    char *text;
};

void shell_add(struct shell_text *line, const char *format, ...) PRINTF_LIKE(2, 3);
/* Adds a command that runs only if all before it have worked. */
void shell_chain(struct shell_text *line, const char *format, ...) PRINTF_LIKE(2, 3);
/* Adds a test that stops the chain with a message, which holds no quote, if it fails. */
void shell_require(struct shell_text *line, const char *message, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* A zeroed struct has no step. */
struct cache_setup {
    size_t count;
    char **commands;           /* one line each, with every name quoted for the shell */
    struct shell_text caution; /* sentences to read first; there may be some without any command */
    bool erases_data;          /* the pool's own, so it needs a backup and a restore */
};

void cache_setup_add(struct cache_setup *setup, const char *format, ...) PRINTF_LIKE(2, 3);
/* Adds a chain as one command, and empties it. */
void cache_setup_add_chain(struct cache_setup *setup, struct shell_text *chain);
void cache_setup_warn(struct cache_setup *setup, const char *format, ...) PRINTF_LIKE(2, 3);
/* What every new cache needs said: what it erases, and the risks of write-back and of plain text.
 */
void cache_setup_warn_of_cache(struct cache_setup *setup, const struct cache_site *site);
void cache_setup_free(struct cache_setup *setup);

/* Quoting makes a name four times as long if every byte of it is a quote. */
#define LONGEST_SHELL_NAME (4 * DEVICE_NAME_SIZE)
struct shell_word {
    char text[4 * LONGEST_SHELL_NAME + 3];
};

/* `text`, quoted if the shell needs that. An empty one gives way to the placeholder. */
struct shell_word shell_word(const char *text, const char *placeholder);
/* The SSD, or with `second` its mirror, or a placeholder for it. */
struct shell_word cache_device_word(const struct cache_site *site, bool second);
