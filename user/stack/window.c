#include "stack/window.h"

#include <stdbool.h>
#include <stdlib.h>

#include "base/alloc.h"

static void hear_release(struct window *window, unsigned slot_above)
{
    unsigned parent = window->parent_of[slot_above];

    if (--window->children[parent] == 0)
        window->freed_at[parent] = ++window->clock;
}

/* There is always a free block: the window above is no larger, and has just released a child. */
static unsigned least_recently_freed(const struct window *window)
{
    uint64_t oldest = UINT64_MAX;
    unsigned found = 0;

    for (unsigned slot = 0; slot < window->used; slot++) {
        uint64_t freed_at = window->children[slot] ? UINT64_MAX : window->freed_at[slot];

        found = freed_at < oldest ? slot : found;
        oldest = freed_at < oldest ? freed_at : oldest;
    }
    return found;
}

/* Binds the block, and returns whether it had to be staged for that. */
static bool hear_staging(struct window *window, unsigned slot_above, uint64_t block)
{
    unsigned slot = window->used;

    for (unsigned i = 0; i < window->used; i++)
        slot = window->blocks[i] == block ? i : slot;

    bool absent = slot == window->used;

    if (absent && window->used < window->size)
        window->used++;
    else if (absent)
        slot = least_recently_freed(window);
    window->blocks[slot] = block;
    window->children[slot]++;
    window->parent_of[slot_above] = (uint8_t)slot;
    return absent;
}

/*
 * The same rules for a full window of one block. Each release frees it, so it is always the least
 * recently freed, and the staging that follows either binds it again or replaces it.
 */
static size_t hear_in_one_slot(struct window *window, const struct messages *in, size_t from,
                               struct messages *out, size_t sent)
{
    const uint64_t *restrict children = in->blocks;
    const uint8_t *restrict classes = in->classes;
    uint64_t *restrict staged = out->blocks;
    uint8_t *restrict staged_classes = out->classes;
    uint64_t bound = window->blocks[0];
    unsigned bits = window->child_bits;

    for (size_t i = from, count = in->count; i < count; i++) {
        uint64_t block = children[i] >> bits;

        staged[sent] = block;
        staged_classes[sent] = classes[i];
        sent += block != bound;
        bound = block;
    }
    window->blocks[0] = bound;
    return sent;
}

void window_hear(struct window *window, const struct messages *in, unsigned deaf_to,
                 struct messages *out)
{
    size_t sent = 0;

    for (size_t i = 0; i < in->count; i++) {
        if (window->size == 1 && window->used && !deaf_to) {
            sent = hear_in_one_slot(window, in, i, out, sent);
            break;
        }
        if (in->classes[i] & deaf_to)
            continue;

        unsigned slot_above = in->slots[i];
        uint64_t block = in->blocks[i] >> window->child_bits;

        if (slot_above < window->used_above)
            hear_release(window, slot_above);
        else
            window->used_above++;
        if (hear_staging(window, slot_above, block)) {
            out->blocks[sent] = block;
            out->slots[sent] = window->parent_of[slot_above];
            out->classes[sent++] = in->classes[i];
        }
    }
    out->count = sent;
}

void window_empty(struct window *window, struct release_order *order)
{
    for (unsigned i = 0; i < order->count; i++)
        if (order->slots[i] < window->used_above)
            hear_release(window, order->slots[i]);
    for (order->count = 0; order->count < window->used; order->count++) {
        unsigned slot = least_recently_freed(window);

        order->slots[order->count] = (uint8_t)slot;
        window->freed_at[slot] = UINT64_MAX;
    }
    window->used = window->used_above = 0;
}

size_t messages_bytes(size_t capacity)
{
    return capacity * (sizeof(uint64_t) + 2);
}

void messages_init(struct messages *messages, size_t capacity)
{
    *messages = (struct messages){.blocks = xcalloc(capacity, sizeof(uint64_t)),
                                  .slots = xcalloc(capacity, 1),
                                  .classes = xcalloc(capacity, 1)};
}

void messages_free(struct messages *messages)
{
    free(messages->blocks);
    free(messages->slots);
    free(messages->classes);
}
