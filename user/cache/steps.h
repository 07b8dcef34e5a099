/* The `set_up` of each kind that has one. Private to user/cache/. */
#pragma once

#include "cache/cache_setup.h"

void lvmcache_steps(struct cache_setup *setup, const struct cache_site *site);
void bcache_steps(struct cache_setup *setup, const struct cache_site *site);
