#include "cache/cache_kind.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"

/* clang-format off */
#define CACHE_KINDS(X) \
    X(arc)             \
    X(bcache)          \
    X(l2arc)           \
    X(lru)             \
    X(lvmcache)        \
    X(page_cache)
/* clang-format on */

#define DECLARE(name) extern const struct cache_kind cache_##name;
#define ADDRESS(name) &cache_##name,
CACHE_KINDS(DECLARE)

static const struct cache_kind *const kinds[] = {CACHE_KINDS(ADDRESS)};

const struct cache_kind *cache_kind_find(const char *name, struct error *err)
{
    char names[256] = "";

    for (size_t i = 0; i < ARRAY_LENGTH(kinds); i++) {
        if (strcasecmp(name, kinds[i]->name) == 0)
            return kinds[i];
        snprintf(names + strlen(names), sizeof(names) - strlen(names), "%s%s",
                 list_separator(i, ARRAY_LENGTH(kinds), " or "), kinds[i]->name);
    }
    error_set(err, "\"%s\" is not known; write %s", name, names);
    return NULL;
}

const struct cache_kind *cache_kind_of(enum cache_software software)
{
    for (size_t i = 0; software && i < ARRAY_LENGTH(kinds); i++)
        if (kinds[i]->software == software)
            return kinds[i];
    return NULL;
}

bool cache_allows_block(const struct cache_kind *kind, uint64_t block_size)
{
    return block_size >= kind->least_block && (!kind->most_block || block_size <= kind->most_block);
}

struct short_text cache_allowed_blocks(const struct cache_kind *kind)
{
    struct short_text least = format_size((double)kind->least_block), out = least;

    if (!kind->most_block)
        snprintf(out.text, sizeof(out.text), "%.16s or more", least.text);
    else if (kind->most_block > kind->least_block)
        snprintf(out.text, sizeof(out.text), "%.16s to %.16s", least.text,
                 format_size((double)kind->most_block).text);
    return out;
}

const char *cache_block_noun(const struct cache_kind *kind)
{
    return kind->block_noun ? kind->block_noun : "blocks";
}

uint64_t cache_usual_block(const struct cache_kind *kind)
{
    return kind->usual_block ? kind->usual_block : PAGE_BYTES;
}

uint64_t cache_size_unit(const struct cache_kind *kind, uint64_t block_size)
{
    return kind->size_unit ? kind->size_unit : block_size;
}

uint64_t cache_size_limit(const struct cache_kind *kind, uint64_t block_size)
{
    return kind->most_blocks ? kind->most_blocks * block_size : CACHE_NO_LIMIT;
}

struct cache_layout cache_layout(const struct cache_kind *kind, uint64_t size_bytes,
                                 uint64_t block_size)
{
    if (!kind->lay_out)
        return (struct cache_layout){.block_size = block_size, .data_bytes = size_bytes};

    struct cache_layout layout = kind->lay_out(size_bytes, block_size);

    layout.data_bytes = size_bytes - layout.metadata_bytes;
    return layout;
}
