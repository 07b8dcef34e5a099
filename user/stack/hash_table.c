#include "stack/hash_table.h"

#include "stack/region.h"

/* At most 3.6 entries to a bucket: beyond that, spills cost more time than they save memory. */
static uint64_t buckets_for(uint64_t capacity)
{
    return capacity * 5 / 18 + 1;
}

uint64_t table_bytes(uint64_t capacity)
{
    return region_bytes(buckets_for(capacity) * sizeof(struct bucket));
}

bool table_resize(struct hash_table *table, uint64_t capacity)
{
    struct hash_table fresh = {.bucket_count = (uint32_t)buckets_for(capacity)};
    size_t piece =
        region_piece_bytes(table->bucket_count * sizeof(struct bucket)) / sizeof(struct bucket);

    fresh.buckets = region_new(fresh.bucket_count * sizeof(struct bucket));
    if (!fresh.buckets)
        return false;
    for (size_t start = 0; start < table->bucket_count; start += piece) {
        size_t left = table->bucket_count - start;
        size_t count = left < piece ? left : piece;
        struct bucket *part = &table->buckets[start];

        for (const struct bucket *bucket = part; bucket < part + count; bucket++) {
            for (unsigned slot = 0, length = bucket_length(bucket); slot < length; slot++) {
                uint64_t block = bucket->blocks[slot];

                *table_insert(&fresh, table_home(&fresh, block), block) = bucket->times[slot];
            }
        }
        region_free(part, count * sizeof(*part));
    }
    *table = fresh;
    return true;
}

void table_free(struct hash_table *table)
{
    region_free(table->buckets, table->bucket_count * sizeof(struct bucket));
    *table = (struct hash_table){0};
}

void table_remove(struct hash_table *table, const uint32_t *time)
{
    size_t index = (size_t)((const char *)time - (char *)table->buckets) / sizeof(struct bucket);
    struct bucket *bucket = &table->buckets[index];
    size_t slot = (size_t)(time - bucket->times);

    for (uint32_t passed = table_home(table, bucket->blocks[slot]); passed != index;
         passed = table_next(table, passed))
        if (table->buckets[passed].spilled != UINT16_MAX)
            table->buckets[passed].spilled--;
    bucket->used >>= 1;
    bucket->blocks[slot] = bucket->blocks[bucket_length(bucket)];
    bucket->times[slot] = bucket->times[bucket_length(bucket)];
    table->entries--;
}
