#include "policy/priority.h"

#include <stdlib.h>

#include "base/alloc.h"

uint64_t *priority_ranks(const struct reference_string *string, size_t tier,
                         enum principal principal)
{
    uint64_t *ranks = xcalloc((size_t)string->length + 1, sizeof(*ranks));
    uint32_t *seen = xcalloc((size_t)reference_string_distinct(string, tier) + 1, sizeof(*seen));

    for (uint32_t step = 0; step < string->length; step++) {
        uint32_t time = principal == PRINCIPAL_OPT ? string->length - 1 - step : step;
        uint32_t *known = &seen[reference_string_block(string, tier, time)];

        if (principal == PRINCIPAL_OPT) {
            ranks[time] = *known ? *known : RANK_LAST;
            *known = time;
        } else {
            ++*known;
            ranks[time] = ~((uint64_t)*known << 32 | time);
        }
    }
    free(seen);
    return ranks;
}

struct member {
    uint64_t rank;
    uint32_t block;
};

/* The resident blocks, with the highest rank at position 1. An absent block has position 0. */
struct rank_heap {
    struct member *members;
    uint32_t *positions;
    uint32_t size;
};

static void put(struct rank_heap *heap, uint32_t at, struct member member)
{
    heap->members[at] = member;
    heap->positions[member.block] = at;
}

/* Stores the member in the place that was at `at`, and restores the order. */
static void settle(struct rank_heap *heap, uint32_t at, struct member member)
{
    for (; at > 1 && heap->members[at / 2].rank < member.rank; at /= 2)
        put(heap, at, heap->members[at / 2]);
    for (uint32_t child = 2 * at; child <= heap->size; at = child, child *= 2) {
        if (child < heap->size && heap->members[child + 1].rank > heap->members[child].rank)
            child++;
        if (heap->members[child].rank <= member.rank)
            break;
        put(heap, at, heap->members[child]);
    }
    put(heap, at, member);
}

uint64_t priority_misses(const struct reference_string *string, size_t tier,
                         enum principal principal)
{
    size_t distinct = reference_string_distinct(string, tier);
    uint64_t *ranks = priority_ranks(string, tier, principal);
    struct rank_heap heap = {xcalloc(distinct + 2, sizeof(struct member)),
                             xcalloc(distinct + 1, sizeof(uint32_t)), 0};
    uint64_t misses = 0;

    for (uint32_t time = 0; time < string->length; time++) {
        uint32_t block = reference_string_block(string, tier, time);
        uint32_t at = heap.positions[block];

        misses += !at;
        if (!at && heap.size < string->tiers.tier[tier].blocks) {
            at = ++heap.size;
        } else if (!at) {
            at = 1;
            heap.positions[heap.members[1].block] = 0;
        }
        settle(&heap, at, (struct member){ranks[time], block});
    }
    free(heap.members);
    free(heap.positions);
    free(ranks);
    return misses;
}
