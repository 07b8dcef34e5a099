/* Gives each block a small number, so that callers keep what they know of it in plain arrays. */
#pragma once

#include <stdint.h>

#define NO_SLOT UINT32_MAX

struct block_name {
    uint64_t object;
    uint64_t number;
};

/* A zeroed struct is an empty table. */
struct block_table {
    struct block_slot *slots;
    uint32_t *buckets;  /* chains of slot + 1, ended by 0 */
    uint32_t allocated; /* slots are below this, which only grows */
    uint32_t used;      /* slots that have ever been handed out */
    uint32_t spare;     /* a chain of removed slots */
};

void block_table_free(struct block_table *table);
/* The block's slot, or NO_SLOT. */
uint32_t block_table_find(const struct block_table *table, struct block_name name);
/* Adds a block that is absent. While nothing is removed, slots count up from 0. */
uint32_t block_table_add(struct block_table *table, struct block_name name);
void block_table_remove(struct block_table *table, uint32_t slot);
struct block_name block_table_name(const struct block_table *table, uint32_t slot);

/* The block, 2^shift times as large, that holds this one. */
static inline struct block_name block_parent(struct block_name name, unsigned shift)
{
    return (struct block_name){name.object, name.number >> shift};
}
