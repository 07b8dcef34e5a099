/* A whole trace in memory, for the policies that look ahead or keep full stacks. */
#pragma once

#include "policy/block_numbers.h"
#include "policy/staging.h"

#define STRING_MAX_REFERENCES (UINT32_C(1) << 27)

/* Each tier numbers its blocks from 0, in the order of their first touch. */
struct reference_string {
    struct staging_tiers tiers;
    uint32_t length, allocated;
    uint32_t *blocks; /* of the first tier, one for each reference */
    struct block_table names[MAX_LEVELS];
    uint32_t *parents[MAX_LEVELS]; /* parents[i][block of tier i] is a block of tier i + 1 */
};

void reference_string_init(struct reference_string *string, const struct staging_tiers *tiers);
void reference_string_free(struct reference_string *string);
/* The length must be below STRING_MAX_REFERENCES. */
void reference_string_append(struct reference_string *string, struct block_name page);

static inline uint32_t reference_string_distinct(const struct reference_string *string, size_t tier)
{
    return string->names[tier].used;
}

/* The block of `tier` that is referenced at `time`. */
static inline uint32_t reference_string_block(const struct reference_string *string, size_t tier,
                                              uint32_t time)
{
    uint32_t block = string->blocks[time];

    for (size_t i = 0; i < tier; i++)
        block = string->parents[i][block];
    return block;
}
