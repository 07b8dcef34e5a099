/*
 * One level of Gecsei's least-recently-freed cascade.
 *
 * A window holds a few blocks. It never sees references, only the messages of the window above: a
 * child was released, and a child was staged. A block with a child up there is bound. When its last
 * child goes it is freed, and the block freed longest ago is the one that makes room. The window
 * then holds what an LRU cache of its size would hold, and blocks leave it in LRU order.
 *
 * The first level hears from a window of one slot: the page being referenced.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define WINDOW_MAX 64

/*
 * Message i is a release and a staging, in that order: whatever was in slots[i] left the window,
 * and blocks[i] took its place, because of a reference of class classes[i].
 */
struct messages {
    size_t count;
    uint64_t *blocks;
    uint8_t *slots;
    uint8_t *classes;
};

struct window {
    unsigned size;
    unsigned child_bits; /* a block holds 2^child_bits blocks of the level above */
    unsigned used;       /* slots fill in order, here and above */
    unsigned used_above;
    uint64_t clock;
    uint64_t blocks[WINDOW_MAX];
    uint64_t freed_at[WINDOW_MAX];
    uint8_t children[WINDOW_MAX];
    uint8_t parent_of[WINDOW_MAX]; /* by slot above */
};

/* Slots in the order in which they are released. */
struct release_order {
    unsigned count;
    uint8_t slots[WINDOW_MAX];
};

/* Hears the messages from above, and sends its own. Those of a class in `deaf_to` pass it by. */
void window_hear(struct window *window, const struct messages *in, unsigned deaf_to,
                 struct messages *out);
/* Hears that the window above has emptied in `order`, empties too, and puts its own order there. */
void window_empty(struct window *window, struct release_order *order);

/* Messages about pages, as a first level hears them, have every slot zero. */
size_t messages_bytes(size_t capacity);
void messages_init(struct messages *messages, size_t capacity);
void messages_free(struct messages *messages);
