#include "config/config.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/printable.h"
#include "base/units.h"

void config_default(struct config *config)
{
    *config = (struct config){
        .tier_count = 3,
        .tiers = {{.name = "ram",
                   .price_per_byte = 4.0 / GIB,
                   .latency_seconds = 100e-9,

                   .kind = &cache_page_cache},
                  {.name = "ssd",
                   .price_per_byte = 0.10 / GIB,
                   .latency_seconds = 100e-6,
                   .bandwidth = 2.0 * GIB,
                   .parallelism = 16,
                   .kind = &cache_lvmcache,
                   .policy_gap = cache_lvmcache.policy_gap},
                  {.name = "disk", .kind = &cache_lru}},
        .built_in = true,
        .currency = "$",
        .units = 1,
    };
}

void config_free(struct config *config)
{
    for (size_t i = 0; i < config->run_setting_count; i++) {
        free(config->run_settings[i].key);
        free(config->run_settings[i].value);
    }
    free(config->run_settings);
    config->run_settings = NULL;
    config->run_setting_count = 0;
}

int config_find_tier(const struct config *config, const char *name)
{
    for (size_t i = 0; i < config->tier_count; i++)
        if (strcasecmp(config->tiers[i].name, name) == 0)
            return (int)i;
    return -1;
}

struct pool_section *config_pool(struct config *config, const char *name, struct error *err)
{
    struct pool_section *pool = config->pools;
    char plain[sizeof(pool->name)] = "";
    size_t length = strlen(name);

    if (!length || length >= sizeof(plain)) {
        error_set(err, "name the pool by its mount point, such as /srv, in up to %zu bytes",
                  sizeof(plain) - 1);
        return NULL;
    }
    while (length > 1 && name[length - 1] == '/')
        length--;
    copy_printable(plain, length + 1, name);
    while (pool < config->pools + config->pool_count && strcmp(pool->name, plain) != 0)
        pool++;
    if (pool == config->pools + MAX_POOL_SECTIONS) {
        error_set(err, "more than %d pools are named; remove one", MAX_POOL_SECTIONS);
        return NULL;
    }
    if (pool == config->pools + config->pool_count)
        memcpy(config->pools[config->pool_count++].name, plain, sizeof(plain));
    return pool;
}

static bool same_currency(const char *a, const char *b)
{
    static const char *const pairs[][2] = {{"$", "USD"}, {"€", "EUR"}, {"£", "GBP"}};

    for (size_t i = 0; i < sizeof(pairs) / sizeof(pairs[0]); i++) {
        a = strcmp(a, pairs[i][1]) == 0 ? pairs[i][0] : a;
        b = strcmp(b, pairs[i][1]) == 0 ? pairs[i][0] : b;
    }
    return strcasecmp(a, b) == 0;
}

int config_use_currency(struct config *config, const char *currency, struct error *err)
{
    if (!*config->currency)
        snprintf(config->currency, sizeof(config->currency), "%s", currency);
    else if (*currency && !same_currency(config->currency, currency))
        return error_set(err, "this is in %s, but the %sprices are in %s; use one currency",
                         currency, config->built_in ? "built-in " : "", config->currency);
    return 0;
}

int tier_check(const struct tier *tier, struct error *err)
{
    struct short_text limit = format_size((double)tier->max_bytes);

    if (tier->block_size && !cache_allows_block(tier->kind, tier->block_size))
        return error_set(err, "%s needs a block_size of %s", tier->kind->name,
                         cache_allowed_blocks(tier->kind).text);
    if (tier->max_bytes && tier->owned_bytes > tier->max_bytes)
        return error_set(err, "owned is above its limit of %s; raise slots or max_size",
                         limit.text);
    if (tier->max_bytes && tier->reserved_bytes > tier->max_bytes)
        return error_set(err, "reserved is above its limit of %s; raise slots or max_size",
                         limit.text);
    return 0;
}
