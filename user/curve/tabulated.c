#include "curve/tabulated.h"

#include <math.h>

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

bool points_are_one_curve(const struct points *points)
{
    return points_of_block(points, points->at[0].block_size).count == points->count;
}

static void build(const struct curve_source *source, size_t level, unsigned classes,
                  enum curve_view view, struct curve *curve)
{
    const struct points *all = source->data;
    uint64_t block_size = source->block_sizes[level];
    struct points points =
        points_are_one_curve(all) ? *all : points_of_block(all, (double)block_size);
    double misses = curve_source_references(source, classes);
    size_t next = 0;

    (void)view;
    *curve =
        (struct curve){.origin = CURVE_TABULATED, .block_size = block_size, .references = misses};
    for (unsigned bin = 0; bin < BIN_COUNT; bin++) {
        double capacity = curve_capacity(curve, bin);

        if (next < points.count)
            curve->footprint_bytes = capacity;
        while (next < points.count && points.at[next].capacity_bytes <= capacity)
            next++;

        double left = interpolate(&points, next, capacity) * curve->references;

        if (left < misses) {
            misses = left;
            curve->last_bin = bin;
        }
        curve->misses[bin] = misses;
    }
    curve->first_touches = misses;
}

struct curve_source tabulated_curves(const struct points *points)
{
    return (struct curve_source){.references = {1}, .build = build, .data = points};
}
