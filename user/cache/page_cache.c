/* Linux's page cache: the RAM that programs leave free. */
#include "cache/cache_kind.h"

const struct cache_kind cache_page_cache = {
    .name = "page_cache",
    .json_name = "lru", /* as scripts have always found it */
    .block_rule = BLOCK_KERNEL_PAGE,
    .is_ram = true,
    .view = CURVE_PAGE_CACHE,
};
