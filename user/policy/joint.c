#include "policy/joint.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

/* Up to this many places, scanning the stack is quicker than asking a block's siblings. */
#define SHORT_GAP 16

struct joint_stack {
    uint32_t height;
    uint32_t *blocks;    /* from the top down */
    uint32_t *positions; /* by block; NO_SLOT before its first touch */
    uint64_t *ranks;     /* by block; below the first tier, where its highest child stands */
    uint32_t *changed;   /* the positions that the last reference changed, ascending from 0 */
    uint32_t change_count;
    const uint32_t *parents; /* by block; NULL at the last tier */
    uint32_t *siblings;      /* by block: a ring of the blocks with the same parent */
};

static void link_siblings(struct joint_stack *stack, uint32_t distinct, uint32_t parent_count)
{
    uint32_t *eldest = xcalloc(parent_count, sizeof(*eldest)); /* block + 1 */

    stack->siblings = xcalloc(distinct, sizeof(uint32_t));
    for (uint32_t block = 0; block < distinct; block++) {
        uint32_t *first = &eldest[stack->parents[block]];

        if (!*first)
            *first = block + 1;
        stack->siblings[block] = stack->siblings[*first - 1];
        stack->siblings[*first - 1] = block;
    }
    free(eldest);
}

static void stack_init(struct joint_stack *stack, const struct reference_string *string,
                       size_t tier)
{
    uint32_t distinct = reference_string_distinct(string, tier);

    *stack = (struct joint_stack){
        .blocks = xcalloc(distinct, sizeof(uint32_t)),
        .positions = xcalloc(distinct, sizeof(uint32_t)),
        .ranks = xcalloc(distinct, sizeof(uint64_t)),
        .changed = xcalloc(distinct, sizeof(uint32_t)),
        .parents = string->parents[tier],
    };
    memset(stack->positions, 0xff, distinct * sizeof(uint32_t));
    if (stack->parents)
        link_siblings(stack, distinct, reference_string_distinct(string, tier + 1));
}

static void stack_free(struct joint_stack *stack)
{
    free(stack->blocks);
    free(stack->positions);
    free(stack->ranks);
    free(stack->changed);
    free(stack->siblings);
}

/*
 * Gecsei's Figure 4: the block goes on top, and at each place down to its old one the higher
 * ranked of two blocks is carried on. Returns the old position, or NO_SLOT on a first touch.
 */
static uint32_t stack_reference(struct joint_stack *stack, uint32_t block)
{
    uint32_t old = stack->positions[block];
    uint32_t end = old == NO_SLOT ? stack->height++ : old;
    uint32_t *blocks = stack->blocks, carried = block, count = 0;
    const uint64_t *ranks = stack->ranks;

    for (uint32_t at = 0;;) {
        uint32_t displaced = blocks[at];

        blocks[at] = carried;
        stack->positions[carried] = at;
        stack->changed[count++] = at;
        if (at == end)
            break;
        carried = displaced;

        uint64_t rank = ranks[carried];

        at = rank == RANK_LAST ? end : at + 1;
        while (at < end && ranks[blocks[at]] <= rank)
            at++;
    }
    stack->change_count = count;
    return old;
}

/* Where the highest sibling of the block at `to` stands, given that none is above `from`. */
static uint32_t highest_sibling(const struct joint_stack *stack, uint32_t from, uint32_t to)
{
    uint32_t block = stack->blocks[to];

    if (to - from <= SHORT_GAP) {
        while (stack->parents[stack->blocks[from]] != stack->parents[block])
            from++;
        return from;
    }
    for (uint32_t other = stack->siblings[block]; other != block; other = stack->siblings[other])
        if (stack->positions[other] < to)
            to = stack->positions[other];
    return to;
}

/* Brings the parent stack up to date. Each moved block went from one changed place to the next. */
static void rank_parents(const struct joint_stack *stack, uint64_t *ranks)
{
    ranks[stack->parents[stack->blocks[0]]] = 0;
    for (uint32_t i = 1; i < stack->change_count; i++) {
        uint32_t from = stack->changed[i - 1], to = stack->changed[i];
        uint64_t *rank = &ranks[stack->parents[stack->blocks[to]]];

        if (*rank == from)
            *rank = highest_sibling(stack, from, to);
    }
}

static void process_stacks(const struct reference_string *string, enum principal principal,
                           uint64_t *hits)
{
    size_t count = string->tiers.count;
    uint64_t *ranks = priority_ranks(string, 0, principal);
    struct joint_stack stacks[MAX_LEVELS];

    for (size_t i = 0; i < count; i++)
        stack_init(&stacks[i], string, i);
    for (uint32_t time = 0; time < string->length; time++) {
        size_t source = count;

        for (size_t i = 0; i < count; i++) {
            uint32_t block = reference_string_block(string, i, time);

            if (i == 0)
                stacks[0].ranks[block] = ranks[time];
            else
                rank_parents(&stacks[i - 1], stacks[i].ranks);

            uint32_t position = stack_reference(&stacks[i], block);

            if (i < source && position != NO_SLOT && position < string->tiers.tier[i].blocks)
                source = i;
        }
        hits[source]++;
    }
    for (size_t i = 0; i < count; i++)
        stack_free(&stacks[i]);
    free(ranks);
}

void joint_process(const struct reference_string *string, enum principal principal,
                   uint64_t hits[MAX_LEVELS + 1])
{
    memset(hits, 0, (MAX_LEVELS + 1) * sizeof(*hits));
    if (string->tiers.count == 1) {
        hits[1] = priority_misses(string, 0, principal);
        hits[0] = string->length - hits[1];
    } else if (string->length) {
        process_stacks(string, principal, hits);
    }
}
