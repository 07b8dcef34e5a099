/*
 * A hash table from a block to the time at which it was freed. A bucket is one cache line, so a
 * look-up is one prefetch and one vector compare. A full bucket spills into the next.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BUCKET_SLOTS 5

struct bucket {
    uint64_t blocks[BUCKET_SLOTS];
    uint32_t times[BUCKET_SLOTS];
    uint8_t used;     /* a bit per slot; they fill from the lowest */
    uint16_t spilled; /* entries that passed here to a later bucket; sticks at its maximum */
};

_Static_assert(sizeof(struct bucket) == 64, "a bucket is a cache line");

struct hash_table {
    struct bucket *buckets;
    uint32_t bucket_count;
    uint64_t entries;
};

/* Returns a bit for each slot that holds the block. Unused slots may match too. */
typedef unsigned bucket_matcher(const struct bucket *bucket, uint64_t block);

static inline unsigned bucket_match_portable(const struct bucket *bucket, uint64_t block)
{
    unsigned matches = 0;

#pragma GCC unroll 5
    for (unsigned slot = 0; slot < BUCKET_SLOTS; slot++)
        matches |= (unsigned)(bucket->blocks[slot] == block) << slot;
    return matches;
}

static inline unsigned bucket_length(const struct bucket *bucket)
{
    return (unsigned)__builtin_ctz(~(unsigned)bucket->used);
}

/* Rises with the hash at every table size, so a resize walks both tables in order. */
static inline uint32_t table_home(const struct hash_table *table, uint64_t block)
{
    uint64_t hash = block * 0xbf58476d1ce4e5b9U;

    hash = (hash ^ (hash >> 32)) * 0x94d049bb133111ebU;
    return (uint32_t)(((hash >> 32) * table->bucket_count) >> 32);
}

static inline uint32_t table_next(const struct hash_table *table, uint32_t index)
{
    return index + 1 == table->bucket_count ? 0 : index + 1;
}

/* Where the block's time is kept, or NULL. Valid until the next removal or resize. */
static inline __attribute__((always_inline)) uint32_t *
table_find_from(const struct hash_table *table, uint32_t home, uint64_t block,
                bucket_matcher *match)
{
    uint32_t index = home;

    do {
        struct bucket *bucket = &table->buckets[index];
        unsigned matches = match(bucket, block) & bucket->used;

        if (__builtin_expect(matches != 0, 1))
            return &bucket->times[__builtin_ctz(matches)];
        if (!bucket->spilled)
            break;
        index = table_next(table, index);
    } while (index != home);
    return NULL;
}

static inline uint32_t *table_find(const struct hash_table *table, uint64_t block)
{
    return table_find_from(table, table_home(table, block), block, bucket_match_portable);
}

/* The block must be absent, and the table not full. Its time starts at zero. */
static inline uint32_t *table_insert(struct hash_table *table, uint32_t home, uint64_t block)
{
    struct bucket *bucket = &table->buckets[home];

    while (bucket->used >> (BUCKET_SLOTS - 1)) {
        if (bucket->spilled != UINT16_MAX)
            bucket->spilled++;
        home = table_next(table, home);
        bucket = &table->buckets[home];
    }

    unsigned slot = bucket_length(bucket);

    bucket->used = (uint8_t)(bucket->used * 2 + 1);
    bucket->blocks[slot] = block;
    bucket->times[slot] = 0;
    table->entries++;
    return &bucket->times[slot];
}

/* The size of a table for this many entries. */
uint64_t table_bytes(uint64_t capacity);
/* Also sets up a zeroed table. The old buckets are given back as they are moved. */
bool table_resize(struct hash_table *table, uint64_t capacity);
void table_free(struct hash_table *table);
/* `time` is what a find returned. The bucket's last entry takes its place. */
void table_remove(struct hash_table *table, const uint32_t *time);
