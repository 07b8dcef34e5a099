#include "curve/heard_drawing.h"

#include <math.h>

#include "base/alloc.h"
#include "curve/measured.h"

/* Where nearly all was cached from the start, this share of it stands in for the unseen misses. */
#define PRIOR_SHARE 0.02

void traffic_curve_get(struct curve *curve, const struct histograms *histograms, size_t level,
                       unsigned classes)
{
    struct curve_source source = histogram_curves(histograms, true);

    curve_get(curve, &source, level, classes, CURVE_ANY_CACHE);
}

double drawing_disk_pages(const struct heard_drawing *drawing, unsigned classes)
{
    struct curve_source disk = histogram_curves(&drawing->profile->heard.disk, true);

    return curve_source_references(&disk, classes);
}

/* Direct references pass the page cache by. With --light, all of them are the disks' requests. */
static void get_references(struct heard_drawing *drawing, size_t level, enum curve_view view)
{
    unsigned kind = drawing->classes & CLASSES_READS ? CLASSES_READS : CLASSES_WRITES;

    if (view == CURVE_PAGE_CACHE)
        kind &= drawing->profile->observed.light ? CLASSES_ALL : CLASSES_BUFFERED;
    if (drawing->profile->observed.light)
        view = CURVE_ANY_CACHE;
    curve_get(&drawing->watched, &drawing->forecast->measured, level, kind, view);
    curve_get(&drawing->future, &drawing->expected, level, kind, view);
    if (drawing->forecast->active && drawing->today.warm > 0 && kind & CLASSES_READS) {
        struct curve_source trend = forecast_curves(drawing->forecast, FUTURE_TREND);

        curve_get(&drawing->trend, &trend, level, kind, view);
    }
    drawing->stored_bytes = drawing->future.limit_bytes;
    if (drawing->view != CURVE_PAGE_CACHE || !drawing->forecast->share)
        return;
    drawing->stored_bytes = drawing->forecast->stored_bytes;
    curve_to_shared_ram(&drawing->watched, drawing->forecast->share);
    if (view != CURVE_PAGE_CACHE)
        curve_to_shared_ram(&drawing->future, drawing->forecast->share);
}

/* The wanted classes' part in the reads that programs make. */
static double share_of_reads(const struct heard_drawing *drawing)
{
    const struct curve_source *measured = &drawing->forecast->measured;

    return curve_source_references(measured, drawing->classes & CLASSES_READS) /
           fmax(curve_source_references(measured, CLASSES_READS), 1);
}

/*
 * The misses that ideal LRU owes to starting empty, where the real cache began warm. Some of the
 * warm pages may have been released before their first touch: no more than were staged again, and
 * no more than leaves the rate of the long run.
 */
static double spared_by_warm_start(const struct heard_drawing *drawing, double capacity)
{
    const struct curve *victims = &drawing->victims;

    if (drawing->trend.references == 0)
        return 0;

    double ram = drawing->view == CURVE_PAGE_CACHE
                     ? capacity
                     : ram_share_whole(drawing->forecast->share, capacity);
    double further = fmax(ram - (double)drawing->profile->observed.page_cache_bytes, 0);
    double again = curve_misses(victims, further) - victims->first_touches;
    double steady = curve_misses_at_most(&drawing->trend, capacity) / drawing->forecast->multiple;
    double cold = curve_misses_at_most(&drawing->watched, capacity) - steady;

    return fmax(fmin(drawing->today.warm, fmax(cold, drawing->today.warm - again)), 0);
}

/*
 * Takes pages of the watch to the horizon. The disks are taken to go on delivering as many pages
 * for each miss of ideal LRU at that capacity. `expected` is one of the future's arrays.
 */
static double carry_forward(const struct heard_drawing *drawing, double pages, double capacity,
                            const double *expected)
{
    if (!drawing->forecast->active)
        return pages * drawing->periods;

    const struct curve *future = &drawing->future;
    int bin = curve_bin_within(future, capacity);
    double spared = spared_by_warm_start(drawing, capacity), prior = PRIOR_SHARE * spared;
    double missed = curve_misses_at_most(&drawing->watched, capacity) - spared + prior;

    if (missed <= 0)
        return pages * drawing->periods;

    double ideal = bin < 0 ? future->references : expected[bin];
    double heard = pages * traffic_periods(drawing->profile);
    double carried =
        (heard + prior * drawing->today.density * share_of_reads(drawing)) / missed * ideal;

    if (!drawing->forecast->bounded || capacity < future->limit_bytes ||
        !(drawing->classes & CLASSES_READS))
        return carried;
    /* Readahead or not, a cache that holds all the data takes in each page once. */
    return fmin(carried, fmax(heard, fmax(drawing->stored_bytes / PAGE_BYTES, ideal) *
                                         drawing->share_of_traffic));
}

void drawing_set_point(struct curve *curve, unsigned bin, const struct heard_drawing *drawing,
                       struct heard_point point)
{
    const struct curve *future = &drawing->future;
    double lasting = point.lasting * drawing->periods, watched = point.lasting + point.fading;

    curve->misses[bin] =
        lasting + carry_forward(drawing, point.fading, point.capacity, future->misses);
    if (drawing->expected.variant == FORECAST_RANGE && drawing->forecast->active) {
        curve->low[bin] =
            lasting + carry_forward(drawing, point.fading, point.capacity, future->low);
        curve->high[bin] =
            lasting + carry_forward(drawing, point.fading, point.capacity, future->high);
    }
    if (point.variance > 0 && watched > 0)
        curve->sampling.count_variance[bin] =
            point.variance * curve->misses[bin] * curve->misses[bin] / (watched * watched);
}

void curve_settle(struct curve *curve)
{
    unsigned drawn = curve->last_bin;
    double misses = curve->references, low = misses, high = misses;

    curve->last_bin = curve->first_bin;
    for (unsigned bin = 0; bin < BIN_COUNT; bin++) {
        if (bin >= curve->first_bin && bin <= drawn) {
            if (curve->misses[bin] < misses * (1 - 1e-12)) {
                curve->last_bin = bin;
                misses = curve->misses[bin];
            }
            low = fmin(fmin(curve->low[bin], low), misses);
            high = fmax(fmin(curve->high[bin], high), misses);
        } else if (bin > drawn) {
            curve->sampling.count_variance[bin] = curve->sampling.count_variance[drawn];
        }
        curve->misses[bin] = misses;
        curve->low[bin] = low;
        curve->high[bin] = high;
    }
    curve->first_touches = misses;
}

unsigned curve_bin_holding(const struct curve *curve, double bytes)
{
    double capacity = curve->limit_bytes > 0 ? fmin(bytes, curve->limit_bytes) : bytes;

    return bin_holding(curve->block_size, capacity);
}

struct heard_drawing *heard_drawing_new(const struct curve_source *source, size_t level,
                                        unsigned classes, enum curve_view view)
{
    struct heard_drawing *drawing = xcalloc(1, sizeof(*drawing));
    const struct forecast *forecast = source->data;

    drawing->forecast = forecast;
    drawing->profile = forecast->profile;
    drawing->expected = forecast_curves(forecast, source->variant);
    drawing->today = today_traffic_find(forecast->profile, forecast->share);
    drawing->periods = source->real.periods;
    drawing->classes = classes;
    drawing->view = view;
    drawing->share_of_traffic =
        drawing->today.read_pages > 0
            ? drawing_disk_pages(drawing, classes) / drawing->today.read_pages
            : 1;
    get_references(drawing, level, view);
    if (view == CURVE_PAGE_CACHE) {
        curve_count_pages(&drawing->watched);
        curve_count_pages(&drawing->future);
        curve_count_pages(&drawing->trend);
    }
    traffic_curve_get(&drawing->victims, &forecast->profile->heard.page_cache, 0, CLASSES_READS);
    return drawing;
}
