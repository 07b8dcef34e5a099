/*
 * The curves of a zpool, in pages that its disks would deliver. The page cache's view is the ARC,
 * by its whole size, and the other is an L2ARC beneath today's ARC. There is one level, of pages.
 * docs/internals/zfs.md describes the method.
 */
#pragma once

#include "curve/arc_traffic.h"
#include "curve/forecast_curves.h"

/* All of these are for a forecast of whose profile arc_is_sized(). */
struct arc_traffic arc_traffic_of(const struct forecast *forecast);
/* As forecast_curves(). */
struct curve_source arc_curves(const struct forecast *forecast, int variant);

/* The share of the ARC's misses that an L2ARC would have served during the watch. */
struct l2arc_hits {
    double if_empty, if_warm; /* at the start */
};

struct l2arc_hits l2arc_hits_at(const struct forecast *forecast, double bytes);

/* As forecast_fill_references(), for bytes of records, but at most this share of the stored data.
 */
double arc_fill_references(const struct forecast *forecast, double bytes, double most_share);
