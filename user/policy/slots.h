/* A fixed number of slots, each of which may hold a key, and an index from key to slot. */
#pragma once

#include <stdint.h>

#define NO_SLOT UINT32_MAX
#define SLOT_BYTES 16 /* of memory, for each */

struct slots {
    uint32_t count;
    uint64_t *keys;
    uint32_t *heads; /* by hash */
    uint32_t *chain; /* by slot */
};

/* At least one slot. */
void slots_init(struct slots *slots, uint32_t count);
void slots_free(struct slots *slots);

uint32_t slots_find(const struct slots *slots, uint64_t key);
/* The slot is empty, and no other holds the key. */
void slots_fill(struct slots *slots, uint32_t slot, uint64_t key);
/* The slot holds a key. */
void slots_empty(struct slots *slots, uint32_t slot);
