/* What the text and HTML reports say of pools, and of the caches that they have today. */
#pragma once

#include "advice/pool_advice.h"
#include "output/wording.h"

/* The pools' numbers, by falling share of today's time. Returns how many there are. */
size_t pools_in_order(const struct advice *advice, size_t order[MAX_POOLS]);

/* "/srv", "/ +2" or "93 more": the first mount point, and how many others there are. */
struct pool_name pool_title(const struct advice *pool);
/* "12 disks", "flash" or "gone". */
struct short_text pool_disks(const struct advice *pool);
/* Its SSDs in the plan: "1.5 TiB", "keep 256 GiB" or "none". */
struct short_text pool_ssd(const struct advice *pool);
const char *verdict_word(enum cache_verdict verdict);

/* These are empty for a pool with no cache. The first says what it is, and what to do with it. */
struct prose describe_cache(const struct advice *pool, bool with_name);
struct prose describe_cache_check(const struct advice *pool);

/* Whether a report shows these steps. With nothing to buy, only a removal is left. */
bool shows_setup(const struct advice *advice, const struct pool_setup *setup);
/* "ssd", or with several pools "ssd on /srv". */
struct prose setup_title(const struct advice *advice, const struct pool_setup *setup);
