#include "curve/points.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"

#define NOMINAL_REFERENCES (UINT64_C(1) << 40)

void points_free(struct points *points)
{
    free(points->at);
    *points = (struct points){0};
}

void points_add(struct points *points, struct point point)
{
    if (points->count == points->allocated) {
        points->allocated = points->allocated ? 2 * points->allocated : 256;
        points->at = xreallocarray(points->at, points->allocated, sizeof(point));
    }
    points->at[points->count++] = point;
}

static int compare(const void *left, const void *right)
{
    const struct point *a = left, *b = right;

    if (a->block_size != b->block_size)
        return a->block_size < b->block_size ? -1 : 1;
    if (a->capacity_bytes != b->capacity_bytes)
        return a->capacity_bytes < b->capacity_bytes ? -1 : 1;
    return (a->miss_ratio < b->miss_ratio) - (a->miss_ratio > b->miss_ratio);
}

void points_sort(struct points *points)
{
    if (points->count)
        qsort(points->at, points->count, sizeof(*points->at), compare);
}

void points_from_profile(struct points *points, const struct profile *profile, unsigned classes)
{
    struct curve curve;

    for (size_t level = 0; level < profile->histograms.level_count; level++) {
        curve_build(&curve, profile, level, classes, CURVE_ANY_CACHE);
        for (unsigned bin = curve.first_bin; curve.references > 0 && bin <= curve.last_bin; bin++)
            points_add(points, (struct point){(double)curve.block_size, curve_capacity(&curve, bin),
                                              curve.misses[bin] / curve.references});
    }
}

size_t points_drop_below(struct points *points, double capacity_bytes)
{
    size_t kept = 0;

    for (size_t i = 0; i < points->count; i++)
        if (points->at[i].capacity_bytes >= capacity_bytes)
            points->at[kept++] = points->at[i];
    points->count = kept;
    return kept;
}

struct points points_of_block(const struct points *points, double block_size)
{
    size_t first = 0, end;

    while (first < points->count && points->at[first].block_size != block_size)
        first++;
    for (end = first; end < points->count && points->at[end].block_size == block_size;)
        end++;
    return (struct points){.at = end > first ? points->at + first : NULL, .count = end - first};
}

/* `next` is the first point past the capacity. */
static double interpolate(const struct points *curve, size_t next, double capacity_bytes)
{
    if (next == 0)
        return 1;

    const struct point *before = &curve->at[next - 1];

    if (next == curve->count || before->capacity_bytes <= 0)
        return before->miss_ratio;
    return before->miss_ratio + (before[1].miss_ratio - before->miss_ratio) *
                                    log(capacity_bytes / before->capacity_bytes) /
                                    log(before[1].capacity_bytes / before->capacity_bytes);
}

void points_to_level(const struct points *curve, uint64_t block_size, struct profile *profile)
{
    struct level_histograms *level = xcalloc(1, sizeof(*level));
    uint64_t misses = NOMINAL_REFERENCES;
    size_t next = 0;

    level->block_size = block_size;
    level->resolution_blocks = 1;
    for (unsigned bin = 0; bin < BIN_COUNT && next < curve->count; bin++) {
        double capacity = (double)bin_edge(bin) * (double)block_size;

        while (next < curve->count && curve->at[next].capacity_bytes <= capacity)
            next++;

        uint64_t left = (uint64_t)(interpolate(curve, next, capacity) * (double)NOMINAL_REFERENCES);

        level->classes[0].bins[bin] = left < misses ? misses - left : 0;
        misses -= level->classes[0].bins[bin];
        level->footprint_blocks = bin_edge(bin);
    }
    level->classes[0].first_touches = misses;
    profile->histograms.references[0] = NOMINAL_REFERENCES;
    profile->histograms.levels[profile->histograms.level_count++] = level;
}
