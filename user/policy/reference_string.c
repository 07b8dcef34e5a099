#include "policy/reference_string.h"

#include <stdlib.h>

#include "base/alloc.h"

void reference_string_init(struct reference_string *string, const struct staging_tiers *tiers)
{
    *string = (struct reference_string){.tiers = *tiers};
}

void reference_string_free(struct reference_string *string)
{
    free(string->blocks);
    for (size_t i = 0; i < string->tiers.count; i++) {
        block_table_free(&string->names[i]);
        free(string->parents[i]);
    }
    *string = (struct reference_string){0};
}

/* The page's block at tier i. A new block is numbered, and so are its ancestors. */
static uint32_t number_block(struct reference_string *string, size_t i, struct block_name page)
{
    struct block_table *names = &string->names[i];
    struct block_name name = block_parent(page, staging_tier_shift(&string->tiers.tier[i]));
    uint32_t block = block_table_find(names, name), before = names->allocated;

    if (block != NO_SLOT)
        return block;
    block = block_table_add(names, name);
    if (i + 1 < string->tiers.count) {
        if (names->allocated != before)
            string->parents[i] =
                xreallocarray(string->parents[i], names->allocated, sizeof(uint32_t));
        string->parents[i][block] = number_block(string, i + 1, page);
    }
    return block;
}

void reference_string_append(struct reference_string *string, struct block_name page)
{
    if (string->length == string->allocated) {
        string->allocated = string->allocated ? 2 * string->allocated : 1024;
        string->blocks = xreallocarray(string->blocks, string->allocated, sizeof(uint32_t));
    }
    string->blocks[string->length++] = number_block(string, 0, page);
}
