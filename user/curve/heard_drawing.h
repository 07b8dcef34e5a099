/* What the curves of heard_curves.h are drawn with. Private to user/curve/. */
#pragma once

#include "curve/forecast_curves.h"
#include "curve/today_traffic.h"

/* What one curve is drawn from. */
struct heard_drawing {
    const struct forecast *forecast;
    const struct profile *profile;
    struct curve_source expected; /* the references, over the horizon */
    struct today_traffic today;
    double periods; /* the horizon, over the time that was heard */
    unsigned classes;
    enum curve_view view;
    double stored_bytes;     /* the limit of `future`, before it is taken to a shared RAM */
    double share_of_traffic; /* of those classes in the disks' reads; 1 if there are none */
    struct curve watched, future, trend; /* of the references that are reads, or writes */
    struct curve victims, runs; /* staged pages, and the first of each run, by further RAM */
    struct curve part;
};

/* A point is `lasting` pages that recur in every period, and `fading` ones that are carried. */
struct heard_point {
    double lasting, fading;
    double capacity; /* at which ideal LRU is compared */
    double variance;
};

/* For one of heard_curves(), and for classes that are all reads or all writes. The caller frees it.
 */
struct heard_drawing *heard_drawing_new(const struct curve_source *source, size_t level,
                                        unsigned classes, enum curve_view view);
double drawing_disk_pages(const struct heard_drawing *drawing, unsigned classes);
/* Takes a point of the watch to the horizon. */
void drawing_set_point(struct curve *curve, unsigned bin, const struct heard_drawing *drawing,
                       struct heard_point point);

void traffic_curve_get(struct curve *curve, const struct histograms *histograms, size_t level,
                       unsigned classes);
/* The first bin that holds this many bytes, or else all the stored data. */
unsigned curve_bin_holding(const struct curve *curve, double bytes);
/* Makes the curve fall up to last_bin, and stay flat from there. */
void curve_settle(struct curve *curve);

/* The reads that the real page cache passes on, at every size. */
void page_cache_curve_draw(struct curve *curve, struct heard_drawing *drawing);
