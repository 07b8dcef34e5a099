/*
 * dm-cache's smq policy. It ranks regions of the disk by their misses, and copies a chunk only if
 * its region ranks high enough. docs/internals/real-caches.md has the rules.
 */
#include "policy/smq.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "policy/miniature.h"
#include "policy/ranking.h"

#define REGION_CHUNKS 16
#define LEAST_REGIONS 1024
#define TOP_GRADES 8
#define HOT_GRADE 48
#define EVICTED_GRADES 32
#define CHUNK_PERIOD_SECONDS 60
#define PERIOD_MASK 0x1ffffff
#define CLEANED_BYTES_A_SECOND (100 * MIB) /* while the disk is idle */

/* The `state` of an entry is one of these, times GRADE_COUNT, plus its grade. */
enum smq_list {
    SMQ_REGIONS,
    SMQ_CLEAN,
    SMQ_DIRTY,
    SMQ_LIST_COUNT,
};

struct smq {
    struct miniature_plan plan;
    uint64_t chunk_pages;
    struct slots regions, chunks;
    struct ranking lists[SMQ_LIST_COUNT];
    uint32_t top_regions;
    uint32_t unused;  /* the first chunk that was never used */
    uint32_t vacated; /* one that a demotion freed, or NO_SLOT */

    uint64_t second, idle_seconds, judged_second;
    uint64_t misses, hot_misses; /* since judged_second */
    unsigned jump;
    uint64_t next_in_copy; /* the chunk whose promotion would continue the last one's read; or 0 */
};

static uint64_t real_regions(const struct miniature_plan *plan)
{
    uint64_t regions = plan->size_bytes / plan->block_size / 4;

    return regions > LEAST_REGIONS ? regions : LEAST_REGIONS;
}

static bool shape(struct miniature_plan *plan, const uint64_t *block_sizes, uint64_t disk_bytes)
{
    const uint64_t *size = block_sizes;
    uint64_t region_chunks = REGION_CHUNKS;

    while (size[1] && (*size < SMQ_CHUNK_UNIT || plan->size_bytes > SMQ_MOST_CHUNKS * *size))
        size++;
    plan->block_size = smq_chunk_bytes(plan->size_bytes, *size);
    while (disk_bytes && region_chunks > 1 &&
           real_regions(plan) * region_chunks * plan->block_size > disk_bytes)
        region_chunks /= 2;
    plan->unit_pages = region_chunks * plan->block_size / PAGE_BYTES;
    return *size >= SMQ_CHUNK_UNIT;
}

static uint32_t chunk_count(const struct miniature_plan *plan)
{
    return (uint32_t)(plan->size_bytes / plan->block_size >> plan->shift);
}

static uint32_t region_count(const struct miniature_plan *plan)
{
    return (uint32_t)(real_regions(plan) >> plan->shift);
}

static uint64_t memory_bytes(const struct miniature_plan *plan)
{
    uint64_t slots = (uint64_t)chunk_count(plan) + region_count(plan);

    if (chunk_count(plan) < GRADE_COUNT || region_count(plan) < GRADE_COUNT)
        return 0;
    return sizeof(struct smq) + slots * (SLOT_BYTES + sizeof(struct rank));
}

static void *create(const struct miniature_plan *plan)
{
    struct smq *smq = xcalloc(1, sizeof(*smq));
    struct rank *chunk_ranks = xcalloc(chunk_count(plan), sizeof(*chunk_ranks));
    uint64_t filling = plan->size_bytes / PAGE_BYTES / plan->unit_pages >> plan->shift;
    uint32_t share = region_count(plan) / GRADE_COUNT;

    *smq = (struct smq){.plan = *plan,
                        .chunk_pages = plan->block_size / PAGE_BYTES,
                        .top_regions = filling < share ? (uint32_t)filling : share,
                        .vacated = NO_SLOT,
                        .jump = 1};
    slots_init(&smq->regions, region_count(plan));
    slots_init(&smq->chunks, chunk_count(plan));
    ranking_init(&smq->lists[SMQ_REGIONS], xcalloc(region_count(plan), sizeof(struct rank)));
    ranking_init(&smq->lists[SMQ_CLEAN], chunk_ranks);
    ranking_init(&smq->lists[SMQ_DIRTY], chunk_ranks);
    return smq;
}

static void destroy(void *cache)
{
    struct smq *smq = cache;

    slots_free(&smq->regions);
    slots_free(&smq->chunks);
    free(smq->lists[SMQ_REGIONS].ranks);
    free(smq->lists[SMQ_CLEAN].ranks);
    free(smq);
}

/* 0 to 2: how well the ranking of regions foretells the misses. */
static unsigned confidence(const struct smq *smq)
{
    if (!smq->hot_misses || 16 * smq->hot_misses < smq->misses)
        return 0;
    return 8 * smq->hot_misses < smq->misses ? 1 : 2;
}

static void add_chunk(struct smq *smq, uint32_t slot, unsigned grade, bool dirty)
{
    struct ranking *list = &smq->lists[dirty ? SMQ_DIRTY : SMQ_CLEAN];

    ranking_add(list, slot, grade);
    list->ranks[slot].dirty = dirty;
}

static void set_dirty(struct smq *smq, uint32_t slot, bool dirty)
{
    ranking_remove(&smq->lists[dirty ? SMQ_CLEAN : SMQ_DIRTY], slot);
    add_chunk(smq, slot, smq->lists[SMQ_CLEAN].ranks[slot].grade, dirty);
}

static void clean(struct smq *smq, uint64_t chunks, uint64_t tally[TALLY_COUNT])
{
    for (; chunks && smq->lists[SMQ_DIRTY].count; chunks--) {
        set_dirty(smq, ranking_lowest(&smq->lists[SMQ_DIRTY], GRADE_COUNT), false);
        tally[TALLY_DISK_WRITTEN_PAGES] += smq->chunk_pages;
        tally[TALLY_DISK_WRITE_SEEKS]++;
    }
}

static void pass_time(struct smq *smq, const struct piece *piece, uint64_t tally[TALLY_COUNT])
{
    static const unsigned jumps[] = {4, 2, 1};
    uint64_t idle = piece->idle_seconds - smq->idle_seconds;

    clean(smq, idle * CLEANED_BYTES_A_SECOND / smq->plan.block_size >> smq->plan.shift, tally);
    ranking_even_out(&smq->lists[SMQ_REGIONS], TOP_GRADES, smq->top_regions);
    /*
     * A sample needs longer than a second to see as many misses as the real cache judges by. A
     * period without any leaves no confidence.
     */
    if ((piece->seconds - smq->judged_second) >> smq->plan.shift) {
        smq->jump = jumps[idle >> smq->plan.shift ? 0 : confidence(smq)];
        smq->misses = smq->hot_misses = 0;
        smq->judged_second = piece->seconds;
    }
    if (piece->seconds / CHUNK_PERIOD_SECONDS != smq->second / CHUNK_PERIOD_SECONDS) {
        ranking_even_out(&smq->lists[SMQ_CLEAN], 0, 0);
        ranking_even_out(&smq->lists[SMQ_DIRTY], 0, 0);
    }
    smq->second = piece->seconds;
    smq->idle_seconds = piece->idle_seconds;
}

/* Counts a miss in a region, and returns its grade. A new region takes the place of the lowest. */
static unsigned miss_in_region(struct smq *smq, uint64_t region, bool may_climb)
{
    struct ranking *list = &smq->lists[SMQ_REGIONS];
    uint32_t slot = slots_find(&smq->regions, region);

    smq->misses++;
    if (slot != NO_SLOT) {
        smq->hot_misses += list->ranks[slot].grade >= HOT_GRADE;
        ranking_climb(list, slot, may_climb ? smq->jump : 0);
        return list->ranks[slot].grade;
    }
    slot = list->count;
    if (slot == smq->regions.count) {
        slot = ranking_lowest(list, GRADE_COUNT);
        ranking_remove(list, slot);
        slots_empty(&smq->regions, slot);
    }
    slots_fill(&smq->regions, slot, region);
    ranking_add(list, slot, list->ranks[slot].grade);
    return list->ranks[slot].grade;
}

static bool has_room(const struct smq *smq)
{
    return smq->vacated != NO_SLOT || smq->unused < smq->chunks.count;
}

static void take_in(struct smq *smq, uint64_t chunk, unsigned grade, bool dirty)
{
    uint32_t slot = smq->vacated != NO_SLOT ? smq->vacated : smq->unused++;

    smq->vacated = NO_SLOT;
    slots_fill(&smq->chunks, slot, chunk);
    add_chunk(smq, slot, grade, dirty);
}

/* Frees a chunk for a later miss, or else cleans one that can be freed then. */
static void demote(struct smq *smq, uint64_t tally[TALLY_COUNT])
{
    smq->vacated = ranking_lowest(&smq->lists[SMQ_CLEAN], EVICTED_GRADES);
    if (smq->vacated == NO_SLOT) {
        clean(smq, 1, tally);
        return;
    }
    ranking_remove(&smq->lists[SMQ_CLEAN], smq->vacated);
    slots_empty(&smq->chunks, smq->vacated);
}

static void hit(struct smq *smq, uint32_t slot, bool dirties)
{
    struct rank *rank = &smq->lists[SMQ_CLEAN].ranks[slot];
    uint32_t period = (smq->second / CHUNK_PERIOD_SECONDS + 1) & PERIOD_MASK;

    if (rank->period != period)
        ranking_climb(&smq->lists[rank->dirty ? SMQ_DIRTY : SMQ_CLEAN], slot, 1);
    rank->period = period & PERIOD_MASK;
    if (dirties && !rank->dirty)
        set_dirty(smq, slot, true);
}

/* Returns whether the cache takes the request after all, as it can a write of a whole chunk. */
static bool miss(struct smq *smq, uint64_t chunk, bool may_climb, bool overwrites,
                 uint64_t tally[TALLY_COUNT])
{
    static const unsigned least_grades[] = {48, 32, 0};
    unsigned least = least_grades[confidence(smq)];
    bool hot =
        miss_in_region(smq, chunk * smq->chunk_pages / smq->plan.unit_pages, may_climb) >= least;

    if (!has_room(smq)) {
        if (hot)
            demote(smq, tally);
        return false;
    }
    if (hot || overwrites)
        take_in(smq, chunk, GRADE_COUNT - 1, overwrites);
    if (hot && !overwrites) {
        tally[TALLY_PROMOTIONS] += chunk != smq->next_in_copy || !smq->next_in_copy;
        smq->next_in_copy = chunk + 1;
        tally[TALLY_PROMOTED_PAGES] += smq->chunk_pages;
        tally[TALLY_FILLED_PAGES] += smq->chunk_pages;
    }
    return overwrites;
}

static void access(void *cache, const struct piece *piece, uint64_t tally[TALLY_COUNT])
{
    struct smq *smq = cache;
    bool write = piece->flags & REQUEST_WRITE, dirties = write && smq->plan.write_back;
    bool in_run = piece->flags & REQUEST_SEQUENTIAL, may_climb = true;

    if (!in_run)
        smq->next_in_copy = 0;
    if (piece->seconds != smq->second)
        pass_time(smq, piece, tally);
    for (uint64_t done = 0, pages; done < piece->pages; done += pages) {
        uint64_t chunk = (piece->address + done) / smq->chunk_pages;
        uint32_t slot = slots_find(&smq->chunks, chunk);
        bool cached = slot != NO_SLOT;

        pages = smq->chunk_pages - (piece->address + done) % smq->chunk_pages;
        pages = pages < piece->pages - done ? pages : piece->pages - done;
        if (cached) {
            hit(smq, slot, dirties);
        } else {
            cached = miss(smq, chunk, may_climb, dirties && pages == smq->chunk_pages, tally);
            may_climb = false; /* the parts of one request arrive within one tick */
        }

        bool reaches_disk = !cached || (write && !dirties);

        if (reaches_disk) {
            tally[write ? TALLY_DISK_WRITTEN_PAGES : TALLY_MISSED_PAGES] += pages;
            tally[write ? TALLY_DISK_WRITE_SEEKS : TALLY_MISSED_SEEKS] += !in_run;
        }
        tally[TALLY_UNCACHED_WRITES] += write && !cached ? pages : 0;
        in_run = reaches_disk;
    }
}

static struct miniature_entry *list(const void *cache, size_t *count)
{
    const struct smq *smq = cache;
    struct miniature_entry *entries =
        xcalloc((size_t)smq->regions.count + smq->chunks.count, sizeof(*entries));

    *count = 0;
    for (uint64_t state = 0; state < (uint64_t)SMQ_LIST_COUNT * GRADE_COUNT; state++) {
        const struct ranking *own = &smq->lists[state / GRADE_COUNT];
        const uint64_t *keys = own == smq->lists ? smq->regions.keys : smq->chunks.keys;

        for (uint32_t slot = own->grades[state % GRADE_COUNT].oldest; slot != NO_SLOT;
             slot = own->ranks[slot].newer)
            entries[(*count)++] = (struct miniature_entry){keys[slot], state};
    }
    return entries;
}

static void restore(void *cache, struct miniature_entry entry)
{
    struct smq *smq = cache;
    struct ranking *regions = &smq->lists[SMQ_REGIONS];
    unsigned grade = entry.state % GRADE_COUNT;

    if (entry.state / GRADE_COUNT != SMQ_REGIONS) {
        if (has_room(smq) && slots_find(&smq->chunks, entry.key) == NO_SLOT)
            take_in(smq, entry.key, grade, entry.state / GRADE_COUNT == SMQ_DIRTY);
    } else if (regions->count < smq->regions.count &&
               slots_find(&smq->regions, entry.key) == NO_SLOT) {
        slots_fill(&smq->regions, regions->count, entry.key);
        ranking_add(regions, regions->count, grade);
    }
}

const struct miniature_policy miniature_smq = {
    .name = "smq",
    .least_bytes = 8 * MIB,
    .shape = shape,
    .memory_bytes = memory_bytes,
    .create = create,
    .destroy = destroy,
    .access = access,
    .list = list,
    .restore = restore,
};
