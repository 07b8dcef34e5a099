/*
 * bcache's policy, with no bypass. It appends what it misses and what is written to buckets, and
 * evicts a whole bucket at a time. docs/internals/real-caches.md has the rules.
 */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "policy/miniature.h"
#include "policy/slots.h"

#define BUCKET_PAGES 128
#define LEAST_BUCKETS 16
#define UNIT_PAGES 16
#define TOP_PRIORITY 32768
#define AGEINGS_PER_FILL 1024
/* Write-back lets this share of the cache stay dirty, so a rewrite within it costs the disk
 * nothing. */
#define DIRTY_SHARE 10

struct cache_bucket {
    uint64_t used_at;   /* the pages of I/O before its last use */
    uint64_t opened_at; /* the pages written before it was opened */
    uint32_t filled, live;
    bool holds_writes;
};

struct bucket_cache {
    bool write_back;
    uint32_t count;
    struct cache_bucket *buckets;
    struct slots pages; /* BUCKET_PAGES for each bucket */
    bool *is_live;
    uint32_t open[2]; /* for reads and for writes; NO_SLOT for none */
    uint64_t moved_pages, written_pages;
};

static bool shape(struct miniature_plan *plan, const uint64_t *block_sizes, uint64_t disk_bytes)
{
    (void)disk_bytes;
    plan->block_size = PAGE_BYTES;
    plan->unit_pages = UNIT_PAGES;
    return block_sizes[0] == PAGE_BYTES;
}

static uint64_t bucket_count(const struct miniature_plan *plan)
{
    return plan->size_bytes / PAGE_BYTES / BUCKET_PAGES >> plan->shift;
}

static uint64_t memory_bytes(const struct miniature_plan *plan)
{
    if (bucket_count(plan) < LEAST_BUCKETS)
        return 0;
    return sizeof(struct bucket_cache) +
           bucket_count(plan) *
               (sizeof(struct cache_bucket) + BUCKET_PAGES * (SLOT_BYTES + sizeof(bool)));
}

static void *create(const struct miniature_plan *plan)
{
    struct bucket_cache *cache = xcalloc(1, sizeof(*cache));
    uint32_t count = (uint32_t)bucket_count(plan);

    *cache = (struct bucket_cache){.write_back = plan->write_back,
                                   .count = count,
                                   .buckets = xcalloc(count, sizeof(struct cache_bucket)),
                                   .is_live = xcalloc(count, BUCKET_PAGES * sizeof(bool)),
                                   .open = {NO_SLOT, NO_SLOT}};
    slots_init(&cache->pages, count * BUCKET_PAGES);
    return cache;
}

static void destroy(void *context)
{
    struct bucket_cache *cache = context;

    slots_free(&cache->pages);
    free(cache->buckets);
    free(cache->is_live);
    free(cache);
}

static uint64_t priority_of(const struct bucket_cache *cache, const struct cache_bucket *bucket)
{
    uint64_t age = (cache->moved_pages - bucket->used_at) * AGEINGS_PER_FILL / cache->pages.count;

    return age < TOP_PRIORITY ? TOP_PRIORITY - age : 0;
}

/* The bucket with the least worth: its priority above the lowest, times its live pages. */
static uint32_t choose_victim(const struct bucket_cache *cache)
{
    uint64_t lowest = TOP_PRIORITY, least_worth = UINT64_MAX;
    uint32_t victim = 0;

    for (uint32_t i = 0; i < cache->count; i++) {
        uint64_t priority = priority_of(cache, &cache->buckets[i]);

        lowest = cache->buckets[i].live && priority < lowest ? priority : lowest;
    }
    for (uint32_t i = 0; i < cache->count; i++) {
        const struct cache_bucket *bucket = &cache->buckets[i];
        uint64_t above = priority_of(cache, bucket) - lowest + (TOP_PRIORITY - lowest) / 8 + 1;

        if (above * bucket->live < least_worth && i != cache->open[0] && i != cache->open[1]) {
            least_worth = above * bucket->live;
            victim = i;
        }
    }
    return victim;
}

static void drop(struct bucket_cache *cache, uint32_t slot)
{
    slots_empty(&cache->pages, slot);
    cache->is_live[slot] = false;
    cache->buckets[slot / BUCKET_PAGES].live--;
}

static void put(struct bucket_cache *cache, uint32_t index, uint64_t page)
{
    struct cache_bucket *bucket = &cache->buckets[index];
    uint32_t slot = index * BUCKET_PAGES + bucket->filled++;

    slots_fill(&cache->pages, slot, page);
    cache->is_live[slot] = true;
    bucket->live++;
}

static void append(struct bucket_cache *cache, uint64_t page, bool write)
{
    uint32_t *open = &cache->open[write];

    if (*open == NO_SLOT || cache->buckets[*open].filled == BUCKET_PAGES) {
        *open = choose_victim(cache);
        for (uint32_t slot = *open * BUCKET_PAGES; cache->buckets[*open].live; slot++)
            if (cache->is_live[slot])
                drop(cache, slot);
        cache->buckets[*open] = (struct cache_bucket){.used_at = cache->moved_pages,
                                                      .opened_at = cache->written_pages,
                                                      .holds_writes = write};
    }
    put(cache, *open, page);
}

static bool is_dirty(const struct bucket_cache *cache, uint32_t slot)
{
    const struct cache_bucket *bucket = &cache->buckets[slot / BUCKET_PAGES];

    return cache->write_back && bucket->holds_writes &&
           cache->written_pages - bucket->opened_at < cache->pages.count / DIRTY_SHARE;
}

static void access(void *context, const struct piece *piece, uint64_t tally[TALLY_COUNT])
{
    struct bucket_cache *cache = context;
    bool write = piece->flags & REQUEST_WRITE, in_run = piece->flags & REQUEST_SEQUENTIAL;

    for (uint64_t done = 0; done < piece->pages; done++) {
        uint32_t slot = slots_find(&cache->pages, piece->address + done);
        bool reaches_disk = slot == NO_SLOT || (write && !is_dirty(cache, slot));

        cache->moved_pages++;
        cache->written_pages += write;
        if (slot != NO_SLOT && write)
            drop(cache, slot);
        if (slot != NO_SLOT && !write)
            cache->buckets[slot / BUCKET_PAGES].used_at = cache->moved_pages;
        else
            append(cache, piece->address + done, write);
        if (reaches_disk) {
            tally[write ? TALLY_DISK_WRITTEN_PAGES : TALLY_MISSED_PAGES]++;
            tally[write ? TALLY_DISK_WRITE_SEEKS : TALLY_MISSED_SEEKS] += !in_run;
            tally[TALLY_FILLED_PAGES] += !write;
        }
        in_run = reaches_disk;
    }
}

/* The `state` of an entry is its bucket's age in pages of I/O, times 2^24, plus the bucket. */
#define BUCKET_BITS 24

static struct miniature_entry *list(const void *context, size_t *count)
{
    const struct bucket_cache *cache = context;
    struct miniature_entry *entries = xcalloc(cache->pages.count, sizeof(*entries));

    *count = 0;
    for (uint32_t slot = 0; slot < cache->pages.count; slot++) {
        uint32_t index = slot / BUCKET_PAGES;
        uint64_t age = cache->moved_pages - cache->buckets[index].used_at;

        if (cache->is_live[slot])
            entries[(*count)++] =
                (struct miniature_entry){cache->pages.keys[slot], age << BUCKET_BITS | index};
    }
    return entries;
}

static void restore(void *context, struct miniature_entry entry)
{
    struct bucket_cache *cache = context;
    uint32_t index = entry.state & ((1U << BUCKET_BITS) - 1);

    if (index >= cache->count || cache->buckets[index].filled == BUCKET_PAGES ||
        slots_find(&cache->pages, entry.key) != NO_SLOT)
        return;
    cache->buckets[index].used_at = cache->moved_pages - (entry.state >> BUCKET_BITS);
    put(cache, index, entry.key);
}

const struct miniature_policy miniature_bcache = {
    .name = "bcache",
    .least_bytes = 128 * MIB,
    .near_lru = true,
    .shape = shape,
    .memory_bytes = memory_bytes,
    .create = create,
    .destroy = destroy,
    .access = access,
    .list = list,
    .restore = restore,
};
