#include "policy/hierarchy.h"

#include <stdlib.h>

#include "base/alloc.h"

/* A block that is in the tier, or that was forced out and still has children above. */
struct hierarchy_entry {
    uint32_t newer, older;
    uint32_t children; /* in the tier above */
    bool resident;
    bool dirty;
};

struct list {
    uint32_t newest, oldest;
};

struct controller {
    struct block_table directory;
    struct hierarchy_entry *entries; /* by slot */
    struct list free;                /* the LRF stack */
    struct list bound;
    uint64_t capacity, resident; /* blocks */
    unsigned shift;
};

struct hierarchy {
    enum management management;
    size_t count;
    struct controller tier[MAX_LEVELS];
    struct tier_counts counts[MAX_LEVELS + 1];
};

static struct list *list_of(struct controller *tier, uint32_t slot)
{
    return tier->entries[slot].children ? &tier->bound : &tier->free;
}

static void unlist(struct controller *tier, uint32_t slot)
{
    struct list *list = list_of(tier, slot);
    const struct hierarchy_entry *entry = &tier->entries[slot];

    *(entry->newer == NO_SLOT ? &list->newest : &tier->entries[entry->newer].older) = entry->older;
    *(entry->older == NO_SLOT ? &list->oldest : &tier->entries[entry->older].newer) = entry->newer;
}

static void push(struct controller *tier, uint32_t slot)
{
    struct list *list = list_of(tier, slot);

    tier->entries[slot].newer = NO_SLOT;
    tier->entries[slot].older = list->newest;
    *(list->newest == NO_SLOT ? &list->oldest : &tier->entries[list->newest].newer) = slot;
    list->newest = slot;
}

static uint32_t find_resident(const struct controller *tier, struct block_name page)
{
    uint32_t slot = block_table_find(&tier->directory, block_parent(page, tier->shift));

    return slot != NO_SLOT && tier->entries[slot].resident ? slot : NO_SLOT;
}

/* Tells this tier that the tier above has released a child of this page's block. */
static void hear_release(struct controller *tier, struct block_name page)
{
    uint32_t slot = block_table_find(&tier->directory, block_parent(page, tier->shift));
    struct hierarchy_entry *entry = &tier->entries[slot];

    if (entry->children > 1) {
        entry->children--;
    } else if (entry->resident) {
        unlist(tier, slot);
        entry->children = 0;
        push(tier, slot);
    } else {
        block_table_remove(&tier->directory, slot);
    }
}

/* A dirty block goes to the first tier from `from` down that holds its parent. */
static void write_back(struct hierarchy *hierarchy, size_t from, struct block_name page)
{
    for (size_t i = from; i < hierarchy->count; i++) {
        uint32_t slot = find_resident(&hierarchy->tier[i], page);

        if (slot != NO_SLOT) {
            hierarchy->tier[i].entries[slot].dirty = true;
            return;
        }
    }
}

static void replace(struct hierarchy *hierarchy, size_t i)
{
    struct controller *tier = &hierarchy->tier[i];
    uint32_t slot = tier->free.oldest != NO_SLOT ? tier->free.oldest : tier->bound.oldest;
    struct hierarchy_entry *victim = &tier->entries[slot];
    struct block_name page = block_table_name(&tier->directory, slot);

    page.number <<= tier->shift;
    unlist(tier, slot);
    tier->resident--;
    hierarchy->counts[i].released++;
    if (victim->dirty) {
        hierarchy->counts[i].written_back++;
        write_back(hierarchy, i + 1, page);
    }
    victim->resident = victim->dirty = false;
    if (victim->children)
        hierarchy->counts[i].forced++;
    else
        block_table_remove(&tier->directory, slot);
    if (hierarchy->management == MANAGE_LEAST_RECENTLY_FREED && i + 1 < hierarchy->count)
        hear_release(tier + 1, page);
}

/* Makes the page's block resident, and leaves it on no list. */
static uint32_t admit(struct controller *tier, struct block_name page)
{
    struct block_name name = block_parent(page, tier->shift);
    uint32_t slot = block_table_find(&tier->directory, name);

    if (slot == NO_SLOT) {
        uint32_t before = tier->directory.allocated;

        slot = block_table_add(&tier->directory, name);
        if (tier->directory.allocated != before)
            tier->entries = xreallocarray(tier->entries, tier->directory.allocated,
                                          sizeof(struct hierarchy_entry));
        tier->entries[slot] = (struct hierarchy_entry){0};
    }
    tier->entries[slot].resident = true;
    tier->resident++;
    return slot;
}

/* Puts a block that has just served the tier above, or the reference itself, on top. */
static void serve(struct hierarchy *hierarchy, size_t i, uint32_t slot, bool write)
{
    struct controller *tier = &hierarchy->tier[i];

    if (i == 0)
        tier->entries[slot].dirty |= write;
    else if (hierarchy->management == MANAGE_LEAST_RECENTLY_FREED)
        tier->entries[slot].children++;
    push(tier, slot);
}

int hierarchy_reference(struct hierarchy *hierarchy, struct block_name page, bool write,
                        struct error *err)
{
    size_t source = 0;
    uint32_t slot = NO_SLOT;

    /* Space is made from the top down, and then the blocks are staged from the bottom up. */
    for (; source < hierarchy->count; source++) {
        struct controller *tier = &hierarchy->tier[source];

        slot = find_resident(tier, page);
        if (slot != NO_SLOT)
            break;
        if (tier->resident == tier->capacity)
            replace(hierarchy, source);
        else if (tier->resident == HIERARCHY_MAX_RESIDENT)
            return error_set(err,
                             "tier %zu has come to hold 2^27 blocks, the most that can be "
                             "simulated; use larger blocks, or `tierwise replay`",
                             source + 1);
    }
    hierarchy->counts[source].hits++;
    hierarchy->counts[source].read_hits += !write;
    if (slot != NO_SLOT) {
        unlist(&hierarchy->tier[source], slot);
        serve(hierarchy, source, slot, write);
    }
    while (source-- > 0) {
        hierarchy->counts[source].staged++;
        serve(hierarchy, source, admit(&hierarchy->tier[source], page), write);
    }
    return 0;
}

struct hierarchy *hierarchy_new(const struct staging_tiers *tiers, enum management management)
{
    struct hierarchy *hierarchy = xcalloc(1, sizeof(*hierarchy));

    hierarchy->management = management;
    hierarchy->count = tiers->count;
    for (size_t i = 0; i < tiers->count; i++)
        hierarchy->tier[i] = (struct controller){
            .free = {NO_SLOT, NO_SLOT},
            .bound = {NO_SLOT, NO_SLOT},
            .capacity = tiers->tier[i].blocks,
            .shift = staging_tier_shift(&tiers->tier[i]),
        };
    return hierarchy;
}

void hierarchy_free(struct hierarchy *hierarchy)
{
    for (size_t i = 0; hierarchy && i < hierarchy->count; i++) {
        block_table_free(&hierarchy->tier[i].directory);
        free(hierarchy->tier[i].entries);
    }
    free(hierarchy);
}

const struct tier_counts *hierarchy_counts(const struct hierarchy *hierarchy)
{
    return hierarchy->counts;
}
