#include "curve/points.h"

#include <stdlib.h>

#include "base/alloc.h"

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

void points_from_curves(struct points *points, const struct curve_source *source, unsigned classes)
{
    struct curve curve;

    for (size_t level = 0; level < source->level_count; level++) {
        curve_get(&curve, source, level, classes, CURVE_ANY_CACHE);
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
