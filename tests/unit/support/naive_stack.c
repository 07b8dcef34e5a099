#include "naive_stack.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

struct entry {
    uint64_t object, block;
    bool gap;
};

struct stack {
    struct entry *entries; /* the most recent first */
    size_t length;
};

static void reference(struct stack *stack, struct entry wanted, struct histogram *histogram)
{
    struct entry *entries = stack->entries;
    size_t at = 0, gap = SIZE_MAX;

    for (; at < stack->length; at++) {
        if (entries[at].gap && gap == SIZE_MAX)
            gap = at;
        if (!entries[at].gap && entries[at].object == wanted.object &&
            entries[at].block == wanted.block)
            break;
    }
    if (at < stack->length) {
        unsigned bin = 0;

        while (bin_edge(bin) < at + 1)
            bin++;
        histogram->bins[bin]++;
        entries[at].gap = true;
    } else {
        histogram->first_touches++;
        stack->length += gap == SIZE_MAX;
    }
    memmove(entries + 1, entries, (gap < at ? gap : at) * sizeof(*entries));
    entries[0] = wanted;
}

static void discard(struct stack *stack, const struct request *request, uint64_t block_pages)
{
    uint64_t end = request->first_page + request->pages;

    for (struct entry *entry = stack->entries; entry < stack->entries + stack->length; entry++) {
        uint64_t first = entry->block * block_pages;
        bool ends_inside = first + (request->flags & REQUEST_TO_END ? 1 : block_pages) <= end;

        if (entry->object == request->object && first >= request->first_page && ends_inside)
            entry->gap = true;
    }
}

struct level_histograms *naive_histograms(const struct request *requests, size_t count,
                                          uint64_t block_size, unsigned deaf_to)
{
    struct level_histograms *level = xcalloc(1, sizeof(*level));
    uint64_t block_pages = block_size / PAGE_BYTES;
    size_t room = 1;

    for (size_t i = 0; i < count; i++)
        room += requests[i].kind == REQUEST_ACCESS ? requests[i].pages : 0;

    struct stack stack = {xcalloc(room, sizeof(struct entry)), 0};

    for (const struct request *request = requests; request < requests + count; request++) {
        if (request->kind == REQUEST_DISCARD)
            discard(&stack, request, block_pages);
        if (request->kind != REQUEST_ACCESS || (request->flags & deaf_to))
            continue;
        for (uint64_t i = 0; i < request->pages; i++)
            reference(
                &stack,
                (struct entry){request->object, (request->first_page + i) / block_pages, false},
                &level->classes[request->flags | (i ? REQUEST_SEQUENTIAL : 0)]);
    }
    free(stack.entries);
    return level;
}
