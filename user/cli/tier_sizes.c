#include "cli/tier_sizes.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

static int parse_pool_size(struct config *config, const char *name, size_t tier, uint64_t bytes,
                           bool owned, struct error *err)
{
    if (config->tiers[tier].kind->is_ram)
        return error_set(err, "all pools share %s; write %s=SIZE", config->tiers[tier].name,
                         config->tiers[tier].name);

    struct pool_section *pool = config_pool(config, name, err);

    if (!pool)
        return -1;

    unsigned *named = owned ? &pool->owned_tiers : &pool->sized_tiers;

    if (*named & 1U << tier)
        return error_set(err, "%s@%s is named twice", config->tiers[tier].name, name);
    *named |= 1U << tier;
    (owned ? pool->owned_bytes : pool->size_bytes)[tier] = bytes;
    pool->is_asked = true;
    return 0;
}

/* One "ssd=1T:64K" or "ssd@/srv=1T". `named` has a bit for each tier so far. */
static int parse_item(struct config *config, char *item, uint64_t *sizes, unsigned *named,
                      struct error *err)
{
    char *size = strrchr(item, '='), *pool = NULL;
    uint64_t bytes;

    if (!size)
        return error_set(err, "\"%s\" names no tier; write %s=16G", item, config->tiers[0].name);
    *size++ = '\0';
    if (config_find_tier(config, item + strspn(item, " ")) < 0 && (pool = strchr(item, '@')))
        *pool++ = '\0';

    int tier = config_find_tier(config, item + strspn(item, " "));
    char *block = strchr(size, ':');

    if (tier < 0 || (size_t)tier + 1 == config->tier_count)
        return error_set(
            err, "there is no cache tier \"%s\"; use a name from the configuration, such as %s",
            item, config->tiers[0].name);
    if (!pool && *named & 1U << tier)
        return error_set(err, "%s is named twice", item);
    *named |= pool ? 0 : 1U << tier;
    if (block)
        *block++ = '\0';
    if (option_capacity_or_zero(size, pool ? &bytes : &sizes[tier], err) ||
        (pool && parse_pool_size(config, pool, (size_t)tier, bytes,
                                 sizes != config->sizing.size_bytes, err)))
        return -1;
    return block ? option_cache_block(block, &config->tiers[tier].block_size, err) : 0;
}

/* Cuts the next item off the list. A comma between two digits of a size is a decimal comma. */
static char *next_item(char **rest)
{
    char *item = *rest, *end = item + strcspn(item, "=,");

    if (*end == '=') {
        end += 1 + strspn(end + 1, " 0123456789");
        if (*end == ',' && end[1 + strcspn(end + 1, "=,")] != '=')
            end++;
        end += strcspn(end, ",");
    }
    *rest = *end ? end + 1 : NULL;
    *end = '\0';
    return item;
}

/* Leaves the sizes of the tiers that the list does not name as they are. */
static int parse_list(struct config *config, const char *text, uint64_t *sizes, struct error *err)
{
    char *copy = xstrdup(text), *rest = copy;
    unsigned named = 0;
    int status = 0;

    while (rest && !status)
        status = parse_item(config, next_item(&rest), sizes, &named, err);
    free(copy);
    return status;
}

static int check_tiers(const struct config *config, struct error *err)
{
    for (size_t i = 0; i + 1 < config->tier_count; i++)
        if (tier_check(&config->tiers[i], err))
            return error_context(err, "tier %s", config->tiers[i].name);
    return 0;
}

int tier_sizes_own(struct config *config, const char *text, struct error *err)
{
    uint64_t owned[MAX_CACHES] = {0};

    for (size_t i = 0; i + 1 < config->tier_count; i++)
        owned[i] = config->tiers[i].owned_bytes;
    if (parse_list(config, text, owned, err))
        return -1;
    for (size_t i = 0; i + 1 < config->tier_count; i++)
        config->tiers[i].owned_bytes = owned[i];
    return check_tiers(config, err);
}

int tier_sizes_try(struct config *config, const char *text, struct error *err)
{
    for (size_t i = 0; i + 1 < config->tier_count; i++)
        config->sizing.size_bytes[i] = SIZE_AS_TODAY;
    if (parse_list(config, text, config->sizing.size_bytes, err))
        return -1;
    for (size_t i = 0; i + 1 < config->tier_count; i++)
        for (size_t pool = 0; pool < config->pool_count; pool++)
            if (config->pools[pool].sized_tiers >> i & 1 &&
                config->sizing.size_bytes[i] != SIZE_AS_TODAY)
                return error_set(err, "%s has a size in all, and one for a pool; give either",
                                 config->tiers[i].name);
    return check_tiers(config, err);
}
