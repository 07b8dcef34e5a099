/* What reports say of ZFS's caches. Each text is empty if there is nothing to say. */
#pragma once

#include "advice/advice.h"
#include "output/wording.h"

/* "ARC", "page cache" or "ARC and page cache". */
const char *ram_cache_noun(const struct advice *advice);
/* What to do with zfs_arc_max, and what the plan's L2ARCs need. */
struct prose describe_arc(const struct advice *advice);
struct prose describe_arc_check(const struct advice *advice);
