/*
 * The steps around a cache that needs its disks formatted anew: the backup before, and the restore
 * after. Each part is one chain, so that nothing is erased unless the backup has been checked.
 */
#pragma once

#include "cache/cache_setup.h"

/* Whether the pool is one file system's, of a type that the steps can make again, and not the root.
 */
bool can_reformat(const struct pool_site *pool);
/* Says that the data would be lost, for a pool that gets no commands to save it. */
void warn_of_reformat_by_hand(struct cache_setup *setup, const struct cache_site *site,
                              const char *reason);

/* Gives the first caution, and adds the commands from the backup to the erasing to `chain`. */
void reformat_begin(struct cache_setup *setup, struct shell_text *chain,
                    const struct cache_site *site, const char *reason);
/* Adds the commands from the new file system to the restore. These are words for the shell. */
void reformat_end(struct shell_text *chain, const struct cache_site *site, const char *new_devices,
                  const char *first_new_device);

/* The pool's devices as words for the shell. The caller frees the text. */
struct shell_text pool_device_words(const struct pool_site *pool);
/* Letters, digits and '_' from its mount point, to name things after. */
struct pool_name plain_pool_name(const struct pool_site *pool);
