/* The points of miss curves, at one or more block sizes: what a model is fitted to. */
#pragma once

#include "curve/curve_source.h"

struct point {
    double block_size;     /* bytes */
    double capacity_bytes; /* zero or more */
    double miss_ratio;
};

/* A zeroed struct is empty. */
struct points {
    struct point *at;
    size_t count, allocated;
};

void points_free(struct points *points);
void points_add(struct points *points, struct point point);
/* By block size, then by capacity. Everything below needs this order. */
void points_sort(struct points *points);

/* Adds every bin edge of every block size, from the first resolved to where the curve turns flat.
 */
void points_from_curves(struct points *points, const struct curve_source *source, unsigned classes);

/* Returns how many points are left. */
size_t points_drop_below(struct points *points, double capacity_bytes);
/* A view, not to be freed, of the points with this block size. It may be empty. */
struct points points_of_block(const struct points *points, double block_size);
