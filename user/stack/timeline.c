#include "stack/timeline.h"

#include "stack/region.h"

#define ONES_8 1, 1, 1, 1, 1, 1, 1, 1

const uint16_t timeline_narrow_steps[64]
    __attribute__((aligned(64))) = {ONES_8, ONES_8, ONES_8, ONES_8};
const uint32_t timeline_wide_steps[32] __attribute__((aligned(64))) = {ONES_8, ONES_8};

/* The bytes of a row whose cache lines each cover 2^bits times. */
static size_t row_bytes(uint32_t range, unsigned bits)
{
    return (size_t)(((uint64_t)range >> bits) + 1) * 64;
}

static unsigned wide_rows_for(uint32_t range)
{
    unsigned rows = 0;

    while (rows < TIMELINE_WIDE_ROWS && range >> (16 + 4 * rows))
        rows++;
    return rows;
}

uint64_t timeline_bytes(uint32_t range)
{
    size_t bytes = row_bytes(range, 9) + row_bytes(range, 11) + row_bytes(range, 16);

    for (unsigned row = 0; row < wide_rows_for(range); row++)
        bytes += row_bytes(range, 20 + 4 * row);
    return region_bytes(bytes);
}

static bool allocate(struct timeline *timeline, uint32_t range)
{
    char *next = region_new(timeline_bytes(range));

    if (!next)
        return false;
    timeline->range = range;
    timeline->wide_rows = wide_rows_for(range);
    timeline->vacant = (uint64_t *)next;
    next += row_bytes(range, 9);
    for (unsigned row = 0; row < 2; row++) {
        timeline->narrow[row] = (uint16_t *)next;
        next += row_bytes(range, 11 + 5 * row);
    }
    for (unsigned row = 0; row < timeline->wide_rows; row++) {
        timeline->wide[row] = (uint32_t *)next;
        next += row_bytes(range, 20 + 4 * row);
    }
    return true;
}

bool timeline_reset(struct timeline *timeline, uint32_t range, uint32_t occupied)
{
    if (timeline->vacant && timeline->range == range) {
        memset(timeline->vacant, 0, timeline_bytes(range));
    } else {
        timeline_free(timeline);
        if (!allocate(timeline, range))
            return false;
    }
    timeline->now = occupied;
    return true;
}

void timeline_free(struct timeline *timeline)
{
    region_free(timeline->vacant, timeline_bytes(timeline->range));
    *timeline = (struct timeline){0};
}
