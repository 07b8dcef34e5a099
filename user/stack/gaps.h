/* The times at which deleted blocks left a gap in a stack: a set that knows its latest member. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct gaps {
    uint64_t *words;   /* a bit per time */
    uint64_t *summary; /* a bit per word that is not zero */
    uint32_t range;
    uint32_t count;
    uint32_t latest; /* valid while count is above zero */
};

uint64_t gaps_bytes(uint32_t range);
/* Keeps the members, which must be below `range`. Also sets up a zeroed set. */
bool gaps_resize(struct gaps *gaps, uint32_t range);
void gaps_free(struct gaps *gaps);

void gaps_add(struct gaps *gaps, uint32_t time);
void gaps_remove(struct gaps *gaps, uint32_t time);
/* Moves *time to the first member at or after it, if there is one. */
bool gaps_next(const struct gaps *gaps, uint32_t *time);
