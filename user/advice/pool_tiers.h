/* The configuration as it applies to one pool: its disks, and the cache that it has today. */
#pragma once

#include "config/config.h"
#include "profile/pools.h"

/* Stands for all pools together, of which nothing is known, in place of a pool's number. */
#define ALL_POOLS MAX_POOLS

/* The result shares the original's run_settings. */
void config_for_pool(struct config *own, const struct config *config, const struct profile *profile,
                     size_t pool);
/* The [pool] section that names it, joined with what the command line says of it. */
struct pool_section section_for_pool(const struct config *config, const struct profile *profile,
                                     size_t pool);
/* The pool that a cache is likeliest to help: the one whose disks were waited for longest. */
size_t leading_pool(const struct config *config, const struct profile *profile);
/* The tier that stands for an SSD cache which is found: the first that is not the RAM. */
size_t ssd_tier(const struct config *config);
/* The share of the bytes read that an existing cache served; NAN if it was asked for too few. */
double real_hit_ratio(const struct observed *observed);
