/*
 * The order of a deep stack. Each block that is pushed takes the next time, and a time is vacated
 * when its block leaves. A block's depth is the number of later times that are not vacant.
 *
 * A bitmap marks the vacant times. Above it stand rows of counts, each count being the vacant
 * times in the later siblings of its node. A node is one cache line, so vacating is one vector add
 * per row, a query is one load per row, and a push costs nothing.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define TIMELINE_MAX_RANGE (UINT32_MAX - (1U << 20))
#define TIMELINE_WIDE_ROWS 4

struct timeline {
    uint64_t *vacant;
    uint16_t *narrow[2];                /* 32 to a node: one per 2^6 and per 2^11 times */
    uint32_t *wide[TIMELINE_WIDE_ROWS]; /* 16 to a node: one per 2^16, 2^20, ... times */
    unsigned wide_rows;
    uint32_t range; /* times run from 0 to range - 1 */
    uint32_t now;   /* the next time to be taken */
};

typedef uint16_t narrow_node __attribute__((vector_size(64), may_alias));
typedef uint32_t wide_node __attribute__((vector_size(64), may_alias));

/* A node of ones and then a node of zeros, so that a slice has ones in just the earlier lanes. */
extern const uint16_t timeline_narrow_steps[64];
extern const uint32_t timeline_wide_steps[32];

static inline bool timeline_is_vacant(const struct timeline *timeline, uint32_t time)
{
    return timeline->vacant[time / 64] >> (time % 64) & 1;
}

/* `wide_rows` is timeline->wide_rows, passed apart so that a caller can make it a constant. */
static inline __attribute__((always_inline)) uint32_t
timeline_vacant_after(const struct timeline *timeline, uint32_t time, unsigned wide_rows)
{
    uint32_t count = (uint32_t)__builtin_popcountll(timeline->vacant[time / 64] >> (time % 64)) +
                     timeline->narrow[0][time >> 6] + timeline->narrow[1][time >> 11];

#pragma GCC unroll 4
    for (unsigned row = 0; row < wide_rows; row++)
        count += timeline->wide[row][time >> (16 + 4 * row)];
    return count; /* `time` itself included */
}

static inline __attribute__((always_inline)) void timeline_vacate(const struct timeline *timeline,
                                                                  uint32_t time, unsigned wide_rows)
{
    timeline->vacant[time / 64] |= UINT64_C(1) << (time % 64);
#pragma GCC unroll 2
    for (unsigned row = 0; row < 2; row++) {
        uint32_t index = time >> (6 + 5 * row);
        narrow_node step;

        memcpy(&step, &timeline_narrow_steps[32 - index % 32], sizeof(step));
        *(narrow_node *)&timeline->narrow[row][index & ~31U] += step;
    }
#pragma GCC unroll 4
    for (unsigned row = 0; row < wide_rows; row++) {
        uint32_t index = time >> (16 + 4 * row);
        wide_node step;

        memcpy(&step, &timeline_wide_steps[16 - index % 16], sizeof(step));
        *(wide_node *)&timeline->wide[row][index & ~15U] += step;
    }
}

/* The times from `time` on that are taken and not vacant. */
static inline __attribute__((always_inline)) uint32_t
timeline_occupied_from(const struct timeline *timeline, uint32_t time)
{
    return timeline->now - time - timeline_vacant_after(timeline, time, timeline->wide_rows);
}

uint64_t timeline_bytes(uint32_t range);
/* Makes the first `occupied` times taken and none vacant. Also sets up a zeroed timeline. */
bool timeline_reset(struct timeline *timeline, uint32_t range, uint32_t occupied);
void timeline_free(struct timeline *timeline);
