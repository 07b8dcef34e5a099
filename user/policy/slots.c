#include "policy/slots.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

void slots_init(struct slots *slots, uint32_t count)
{
    *slots = (struct slots){count, xcalloc(count, sizeof(*slots->keys)),
                            xcalloc(count, sizeof(*slots->heads)),
                            xcalloc(count, sizeof(*slots->chain))};
    memset(slots->heads, 0xff, count * sizeof(*slots->heads));
}

void slots_free(struct slots *slots)
{
    free(slots->keys);
    free(slots->heads);
    free(slots->chain);
}

static uint32_t *head_of(const struct slots *slots, uint64_t key)
{
    return &slots->heads[(key * UINT64_C(0x9e3779b97f4a7c15) >> 32) * slots->count >> 32];
}

uint32_t slots_find(const struct slots *slots, uint64_t key)
{
    uint32_t slot = *head_of(slots, key);

    while (slot != NO_SLOT && slots->keys[slot] != key)
        slot = slots->chain[slot];
    return slot;
}

void slots_fill(struct slots *slots, uint32_t slot, uint64_t key)
{
    uint32_t *head = head_of(slots, key);

    slots->keys[slot] = key;
    slots->chain[slot] = *head;
    *head = slot;
}

void slots_empty(struct slots *slots, uint32_t slot)
{
    uint32_t *link = head_of(slots, slots->keys[slot]);

    while (*link != slot)
        link = &slots->chain[*link];
    *link = slots->chain[slot];
}
