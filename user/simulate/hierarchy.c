#include "simulate/hierarchy.h"

#include <stdlib.h>

#include "base/alloc.h"

/* A block that is in the level, or that was forced out and still has children above. */
struct entry {
    uint32_t newer, older;
    uint32_t children; /* in the level above */
    bool resident;
    bool dirty;
};

struct list {
    uint32_t newest, oldest;
};

struct controller {
    struct block_table directory;
    struct entry *entries; /* by slot */
    struct list free;      /* the LRF stack */
    struct list bound;
    uint64_t capacity, resident; /* blocks */
    unsigned shift;
};

struct hierarchy {
    enum management management;
    size_t count;
    struct controller level[MAX_LEVELS];
    struct level_counts counts[MAX_LEVELS + 1];
};

static struct list *list_of(struct controller *level, uint32_t slot)
{
    return level->entries[slot].children ? &level->bound : &level->free;
}

static void unlist(struct controller *level, uint32_t slot)
{
    struct list *list = list_of(level, slot);
    const struct entry *entry = &level->entries[slot];

    *(entry->newer == NO_SLOT ? &list->newest : &level->entries[entry->newer].older) = entry->older;
    *(entry->older == NO_SLOT ? &list->oldest : &level->entries[entry->older].newer) = entry->newer;
}

static void push(struct controller *level, uint32_t slot)
{
    struct list *list = list_of(level, slot);

    level->entries[slot].newer = NO_SLOT;
    level->entries[slot].older = list->newest;
    *(list->newest == NO_SLOT ? &list->oldest : &level->entries[list->newest].newer) = slot;
    list->newest = slot;
}

static uint32_t find_resident(const struct controller *level, struct block_name page)
{
    uint32_t slot = block_table_find(&level->directory, block_parent(page, level->shift));

    return slot != NO_SLOT && level->entries[slot].resident ? slot : NO_SLOT;
}

/* The message from above that a child of this page's block has left. */
static void hear_release(struct controller *level, struct block_name page)
{
    uint32_t slot = block_table_find(&level->directory, block_parent(page, level->shift));
    struct entry *entry = &level->entries[slot];

    if (entry->children > 1) {
        entry->children--;
    } else if (entry->resident) {
        unlist(level, slot);
        entry->children = 0;
        push(level, slot);
    } else {
        block_table_remove(&level->directory, slot);
    }
}

/* A dirty block goes to the first level from `from` down that holds its parent. */
static void write_back(struct hierarchy *hierarchy, size_t from, struct block_name page)
{
    for (size_t i = from; i < hierarchy->count; i++) {
        uint32_t slot = find_resident(&hierarchy->level[i], page);

        if (slot != NO_SLOT) {
            hierarchy->level[i].entries[slot].dirty = true;
            return;
        }
    }
}

static void replace(struct hierarchy *hierarchy, size_t i)
{
    struct controller *level = &hierarchy->level[i];
    uint32_t slot = level->free.oldest != NO_SLOT ? level->free.oldest : level->bound.oldest;
    struct entry *victim = &level->entries[slot];
    struct block_name page = block_table_name(&level->directory, slot);

    page.number <<= level->shift;
    unlist(level, slot);
    level->resident--;
    hierarchy->counts[i].released++;
    if (victim->dirty) {
        hierarchy->counts[i].written_back++;
        write_back(hierarchy, i + 1, page);
    }
    victim->resident = victim->dirty = false;
    if (victim->children)
        hierarchy->counts[i].forced++;
    else
        block_table_remove(&level->directory, slot);
    if (hierarchy->management == MANAGE_LEAST_RECENTLY_FREED && i + 1 < hierarchy->count)
        hear_release(level + 1, page);
}

/* Makes the page's block resident, and leaves it on no list. */
static uint32_t admit(struct controller *level, struct block_name page)
{
    struct block_name name = block_parent(page, level->shift);
    uint32_t slot = block_table_find(&level->directory, name);

    if (slot == NO_SLOT) {
        uint32_t before = level->directory.allocated;

        slot = block_table_add(&level->directory, name);
        if (level->directory.allocated != before)
            level->entries =
                xreallocarray(level->entries, level->directory.allocated, sizeof(struct entry));
        level->entries[slot] = (struct entry){0};
    }
    level->entries[slot].resident = true;
    level->resident++;
    return slot;
}

/* Puts a block that has just served the level above, or the reference itself, on top. */
static void serve(struct hierarchy *hierarchy, size_t i, uint32_t slot, bool write)
{
    struct controller *level = &hierarchy->level[i];

    if (i == 0)
        level->entries[slot].dirty |= write;
    else if (hierarchy->management == MANAGE_LEAST_RECENTLY_FREED)
        level->entries[slot].children++;
    push(level, slot);
}

int hierarchy_reference(struct hierarchy *hierarchy, struct block_name page, bool write,
                        struct error *err)
{
    size_t source = 0;
    uint32_t slot = NO_SLOT;

    /* Space is made from the top down, and then the blocks are staged from the bottom up. */
    for (; source < hierarchy->count; source++) {
        struct controller *level = &hierarchy->level[source];

        slot = find_resident(level, page);
        if (slot != NO_SLOT)
            break;
        if (level->resident == level->capacity)
            replace(hierarchy, source);
        else if (level->resident == HIERARCHY_MAX_RESIDENT)
            return error_set(err,
                             "level %zu has come to hold 2^27 blocks, the most that can be "
                             "simulated; use larger blocks, or `tierwise replay`",
                             source + 1);
    }
    hierarchy->counts[source].hits++;
    hierarchy->counts[source].read_hits += !write;
    if (slot != NO_SLOT) {
        unlist(&hierarchy->level[source], slot);
        serve(hierarchy, source, slot, write);
    }
    while (source-- > 0) {
        hierarchy->counts[source].staged++;
        serve(hierarchy, source, admit(&hierarchy->level[source], page), write);
    }
    return 0;
}

struct hierarchy *hierarchy_new(const struct staging_levels *levels, enum management management)
{
    struct hierarchy *hierarchy = xcalloc(1, sizeof(*hierarchy));

    hierarchy->management = management;
    hierarchy->count = levels->count;
    for (size_t i = 0; i < levels->count; i++)
        hierarchy->level[i] = (struct controller){
            .free = {NO_SLOT, NO_SLOT},
            .bound = {NO_SLOT, NO_SLOT},
            .capacity = levels->level[i].blocks,
            .shift = staging_level_shift(&levels->level[i]),
        };
    return hierarchy;
}

void hierarchy_free(struct hierarchy *hierarchy)
{
    for (size_t i = 0; hierarchy && i < hierarchy->count; i++) {
        block_table_free(&hierarchy->level[i].directory);
        free(hierarchy->level[i].entries);
    }
    free(hierarchy);
}

const struct level_counts *hierarchy_counts(const struct hierarchy *hierarchy)
{
    return hierarchy->counts;
}
