/*
 * The part of a level's stack that lies below its window, to any depth. It keeps only sampled
 * blocks, in the order in which the window released them. stack/distances.h feeds it; this module
 * keeps it in shape.
 *
 * Gaps. A deleted block leaves a gap, because a cache does not get back what it has already
 * evicted. The topmost gap takes up the next block that comes from below it or from outside.
 *
 * Epochs. When the sampling rate rises again, the blocks that join the sample have no history. So
 * the stack is cut into epochs, each with the rate in force when its blocks were pushed, and a
 * block stands for as many as its epoch says. Older epochs always have lower rates.
 */
#pragma once

#include "stack/gaps.h"
#include "stack/hash_table.h"
#include "stack/timeline.h"
#include "stack/window.h"
#include "stream/sampling.h"

#define DEEP_MAX_CAPACITY (UINT64_C(1) << 30)
#define MAX_EPOCHS (SAMPLE_MAX_SHIFT + 1)

struct epoch {
    uint32_t start; /* its first time */
    unsigned shift;
    uint64_t blocks;
    uint64_t gaps;
};

struct deep_stack {
    struct sample sample;    /* its shift is that of the last epoch */
    uint64_t capacity;       /* blocks that the table has room for */
    struct hash_table table; /* the sampled blocks of the window too, whose times mean nothing */
    struct timeline timeline;
    struct gaps gaps;
    unsigned epoch_count;
    struct epoch epochs[MAX_EPOCHS];
    uint64_t held;                    /* a bit for each window slot with a sampled block */
    uint64_t held_blocks[WINDOW_MAX]; /* by window slot */
};

static inline struct epoch *deep_epoch_of(struct deep_stack *deep, uint32_t time)
{
    struct epoch *epoch = &deep->epochs[deep->epoch_count - 1];

    while (epoch->start > time)
        epoch--;
    return epoch;
}

/* Makes an empty stack with no room yet. */
void deep_init(struct deep_stack *deep, struct sample sample);
void deep_free(struct deep_stack *deep);

uint64_t deep_bytes(const struct deep_stack *deep);
/* What it would take after deep_resize. */
uint64_t deep_bytes_for(const struct deep_stack *deep, uint64_t capacity);
/* The distinct blocks that it stands for. */
uint64_t deep_footprint(const struct deep_stack *deep);

/* Whether it can take this many more messages, after deep_renumber if need be. */
bool deep_has_room(const struct deep_stack *deep, uint64_t messages);
/* Gives the times in use consecutive numbers from zero, so that the 32-bit clock never runs out. */
void deep_renumber(struct deep_stack *deep);
bool deep_resize(struct deep_stack *deep, uint64_t capacity);

/* Pushes what the window released as it emptied. The functions below need an empty window. */
void deep_release(struct deep_stack *deep, const struct release_order *order);
bool deep_copy(struct deep_stack *to, struct deep_stack *from);
void deep_set_shift(struct deep_stack *deep, unsigned shift);
/* Turns into gaps the blocks that start at offsets `from` to `end` - 1 past a page address. */
void deep_discard(struct deep_stack *deep, uint64_t address, uint64_t from, uint64_t end);
