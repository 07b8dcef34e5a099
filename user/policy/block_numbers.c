#include "policy/block_numbers.h"

#include <stdlib.h>

#include "base/alloc.h"

struct block_slot {
    struct block_name name;
    uint32_t next;
};

static uint32_t *bucket_of(const struct block_table *table, struct block_name name)
{
    uint64_t hash = (name.object * 0xff51afd7ed558ccdU + name.number) * 0x9e3779b97f4a7c15U;

    hash = (hash ^ (hash >> 32)) * 0xbf58476d1ce4e5b9U;
    return &table->buckets[(hash >> 32) & (table->allocated - 1)];
}

static void chain(struct block_table *table, uint32_t slot)
{
    uint32_t *bucket = bucket_of(table, table->slots[slot].name);

    table->slots[slot].next = *bucket;
    *bucket = slot + 1;
}

/* Called only when every slot is in use, so all of them are chained again. */
static void grow(struct block_table *table)
{
    table->allocated = table->allocated ? 2 * table->allocated : 64;
    table->slots = xreallocarray(table->slots, table->allocated, sizeof(*table->slots));
    free(table->buckets);
    table->buckets = xcalloc(table->allocated, sizeof(*table->buckets));
    for (uint32_t slot = 0; slot < table->used; slot++)
        chain(table, slot);
}

void block_table_free(struct block_table *table)
{
    free(table->slots);
    free(table->buckets);
    *table = (struct block_table){0};
}

uint32_t block_table_find(const struct block_table *table, struct block_name name)
{
    if (!table->allocated)
        return NO_SLOT;
    for (uint32_t link = *bucket_of(table, name); link; link = table->slots[link - 1].next) {
        const struct block_name *held = &table->slots[link - 1].name;

        if (held->number == name.number && held->object == name.object)
            return link - 1;
    }
    return NO_SLOT;
}

uint32_t block_table_add(struct block_table *table, struct block_name name)
{
    uint32_t slot;

    if (table->spare) {
        slot = table->spare - 1;
        table->spare = table->slots[slot].next;
    } else {
        if (table->used == table->allocated)
            grow(table);
        slot = table->used++;
    }
    table->slots[slot].name = name;
    chain(table, slot);
    return slot;
}

void block_table_remove(struct block_table *table, uint32_t slot)
{
    uint32_t *link = bucket_of(table, table->slots[slot].name);

    while (*link != slot + 1)
        link = &table->slots[*link - 1].next;
    *link = table->slots[slot].next;
    table->slots[slot].next = table->spare;
    table->spare = slot + 1;
}

struct block_name block_table_name(const struct block_table *table, uint32_t slot)
{
    return table->slots[slot].name;
}
