#include "curve/arc_curves.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "curve/heard_drawing.h"

/* Below this an ARC is no more than ZFS's own buffers. */
#define LEAST_BYTES (16.0 * MIB)

/* Headers, metadata and the room kept clear on a ring leave a little less for data. */
#define ROOM_TO_SPARE 0.05

/* A ring that drops its oldest records hits about as often as LRU with this share of its room. */
#define RING_SHARE 0.75

struct arc_drawing {
    struct forecast forecast; /* as if the pool had its RAM to itself */
    const struct ram_share *share;
    struct arc_traffic traffic;
    struct arc_fit fit;
    bool of_ram;
    struct curve watched, future; /* of LRU, which gives the shape between miniatures and after */
};

struct arc_traffic arc_traffic_of(const struct forecast *forecast)
{
    return arc_traffic_find(forecast->profile, forecast->site ? forecast->site->zpool.width : 0);
}

/* The capacity of an LRU cache of the pool's own that holds as much. An L2ARC copies the ARC. */
static double capacity_for(const struct arc_drawing *drawing, double bytes)
{
    double own = drawing->of_ram
                     ? ram_share_own(drawing->share, bytes)
                     : fmax(bytes, ram_share_own(drawing->share, drawing->traffic.today_bytes));

    return arc_fit_capacity(&drawing->fit, own);
}

static double lru_misses(const struct arc_drawing *drawing, double bytes)
{
    return curve_misses(&drawing->watched, capacity_for(drawing, bytes));
}

/* The size of the cache that holds so much of the pool's data. */
static double size_holding(const struct arc_drawing *drawing, double capacity)
{
    double bytes = arc_fit_record_bytes(&drawing->fit, capacity);

    return ceil((drawing->of_ram ? ram_share_whole(drawing->share, bytes) : bytes) / PAGE_BYTES) *
           PAGE_BYTES;
}

/*
 * The first miniature that holds all the data stands for the least size that does. Those after it
 * only have a thinner sample, and no purchase should rest on their noise.
 */
static void end_ladder(const struct arc_drawing *drawing, struct arc_ladder *ladder)
{
    double fewest = ladder->points[ladder->count - 1].reads.pages;
    double all = size_holding(drawing, drawing->watched.footprint_bytes) * (1 + ROOM_TO_SPARE);

    for (size_t i = 1; i < ladder->count; i++) {
        struct arc_point *point = &ladder->points[i];

        if (point->bytes < all ||
            point->reads.pages >
                fewest * (1 + ROOM_TO_SPARE +
                          sqrt(point->weight / fmax(drawing->traffic.distinct_records, 1))))
            continue;
        point->bytes = all > point[-1].bytes ? all : point->bytes;
        ladder->count = i + 1;
    }
}

/* The caller frees it. */
static struct arc_drawing *drawing_new(const struct forecast *forecast, bool of_ram)
{
    struct arc_drawing *drawing = xcalloc(1, sizeof(*drawing));

    drawing->forecast = *forecast;
    drawing->forecast.share = NULL;
    drawing->share = forecast->share;
    drawing->traffic = arc_traffic_of(forecast);
    drawing->fit = arc_fit_of(forecast);
    drawing->of_ram = of_ram;
    curve_get(&drawing->watched, &forecast->measured, drawing->fit.level, CLASSES_READS,
              CURVE_PAGE_CACHE);
    end_ladder(drawing, of_ram ? &drawing->traffic.ram : &drawing->traffic.l2);
    return drawing;
}

/* Between two miniatures it goes halfway between LRU's shape and a straight line. */
static struct arc_point watched_at(const struct arc_drawing *drawing, double bytes)
{
    const struct arc_ladder *ladder =
        drawing->of_ram ? &drawing->traffic.ram : &drawing->traffic.l2;
    const struct arc_point *below = ladder->points, *last = below + ladder->count - 1;

    while (below < last && below[1].bytes <= bytes)
        below++;

    double lru = lru_misses(drawing, bytes), lru_below = lru_misses(drawing, below->bytes);

    if (below == last || bytes < below->bytes) {
        double scale = lru_below > 0 ? lru / lru_below : 1;

        return (struct arc_point){
            bytes, {scale * below->reads.pages, scale * below->reads.seeks}, below->weight};
    }

    const struct arc_point *above = below + 1;
    double fall = lru_below - lru_misses(drawing, above->bytes);
    double in_bytes = (bytes - below->bytes) / (above->bytes - below->bytes);
    double part = (in_bytes + (fall > 0 ? (lru_below - lru) / fall : in_bytes)) / 2;

    return (struct arc_point){
        bytes,
        {below->reads.pages + part * (above->reads.pages - below->reads.pages),
         below->reads.seeks + part * (above->reads.seeks - below->reads.seeks)},
        part > 0 ? above->weight : below->weight};
}

static double part_of(struct arc_reads reads, unsigned classes)
{
    double seeks = fmin(fmax(reads.seeks, 0), reads.pages);

    return (classes & CLASSES_RANDOM ? seeks : 0) +
           (classes & CLASSES_SEQUENTIAL ? reads.pages - seeks : 0);
}

/* The miniature of an L2ARC that never filled has not shown what its ring loses. */
static double future_capacity(const struct arc_drawing *drawing, double capacity)
{
    if (drawing->of_ram || capacity >= drawing->future.limit_bytes)
        return capacity;
    return fmax(RING_SHARE * capacity,
                fmin(capacity, fmax(drawing->watched.footprint_bytes, capacity_for(drawing, 0))));
}

/* If the real ARC hit more than its miniature, a larger one still has to read each record once. */
static double scale_at(const struct arc_drawing *drawing, double pages)
{
    const struct arc_traffic *traffic = &drawing->traffic;
    const struct arc_ladder *ladder = drawing->of_ram ? &traffic->ram : &traffic->l2;
    double fewest =
        fmin(ladder->points[ladder->count - 1].reads.pages, traffic->scale * traffic->today.pages);

    return pages > 0 ? fmax(traffic->scale, fmin(fewest / pages, 1)) : traffic->scale;
}

/* A forecast starts empty, as the miniatures did. The watch itself may have started warm. */
static void draw_point(struct curve *curve, unsigned bin, const struct arc_drawing *drawing,
                       unsigned classes, double bytes)
{
    const struct arc_traffic *traffic = &drawing->traffic;
    const struct curve *future = &drawing->future;
    struct arc_point point = watched_at(drawing, bytes);
    double scale = scale_at(drawing, point.reads.pages);
    double lasting = part_of(traffic->lasting, classes) * drawing->forecast.multiple;

    if (!drawing->forecast.active && point.reads.pages > 0) {
        double held = traffic->spared * traffic->today.pages *
                      (drawing->of_ram ? fmin(bytes / drawing->traffic.today_bytes, 1) : 1);

        scale *= fmax(1 - held / point.reads.pages, 0);
    }
    point.reads.seeks += traffic->seeks_a_page * point.reads.pages;

    double fading = scale * part_of(point.reads, classes), capacity = capacity_for(drawing, bytes);
    double watched = curve_misses_at_most(&drawing->watched, capacity);
    int at = curve_bin_within(future, future_capacity(drawing, capacity));

    curve->misses[bin] = curve->low[bin] = curve->high[bin] =
        lasting + fading * drawing->forecast.multiple;
    if (drawing->forecast.active && watched > 0 && at >= 0) {
        curve->misses[bin] = lasting + fading * future->misses[at] / watched;
        curve->low[bin] = lasting + fading * future->low[at] / watched;
        curve->high[bin] = lasting + fading * future->high[at] / watched;
    }
    /* A record that is sampled brings all of its misses, so this counts records and not misses. */
    curve->sampling.count_variance[bin] = pow(curve->misses[bin] - lasting, 2) *
                                          (point.weight - 1) /
                                          fmax(traffic->distinct_records, point.weight);
    curve->sampling.weight = fmax(curve->sampling.weight, point.weight);
}

static void draw_reads(struct curve *curve, struct arc_drawing *drawing, int variant,
                       unsigned classes)
{
    const struct curve_source expected = forecast_curves(&drawing->forecast, variant);

    curve_get(&drawing->future, &expected, drawing->fit.level, CLASSES_READS, CURVE_PAGE_CACHE);
    curve->footprint_bytes = size_holding(drawing, drawing->watched.footprint_bytes);
    curve->measured_bytes = size_holding(drawing, drawing->future.measured_bytes);
    if (drawing->future.limit_bytes > 0)
        curve->limit_bytes =
            fmax(size_holding(drawing, drawing->future.limit_bytes) * (1 + ROOM_TO_SPARE),
                 2 * drawing->traffic.today_bytes);
    curve->last_bin = curve_bin_holding(curve, INFINITY);
    for (unsigned bin = 0; bin <= curve->last_bin; bin++)
        draw_point(curve, bin, drawing, classes,
                   fmax(curve_capacity(curve, bin), drawing->of_ram ? LEAST_BYTES : 0));
    curve->references = curve->misses[0];
}

/* No cache of ZFS's takes writes off the disks. */
static void build(const struct curve_source *source, size_t level, unsigned classes,
                  enum curve_view view, struct curve *curve)
{
    const struct forecast *forecast = source->data;
    struct arc_drawing *drawing = drawing_new(forecast, view == CURVE_PAGE_CACHE);

    *curve = (struct curve){.origin = forecast->active ? CURVE_FORECAST : CURVE_HEARD,
                            .block_size = source->block_sizes[level]};
    if (classes & CLASSES_READS)
        draw_reads(curve, drawing, source->variant, classes & CLASSES_READS);

    double writes = forecast->multiple * part_of((struct arc_reads){drawing->traffic.written_pages,
                                                                    drawing->traffic.written_seeks},
                                                 classes & CLASSES_WRITES);

    curve->references += writes;
    for (unsigned bin = 0; bin <= curve->last_bin; bin++) {
        curve->misses[bin] += writes;
        curve->low[bin] += writes;
        curve->high[bin] += writes;
    }
    curve_settle(curve);
    free(drawing);
}

struct curve_source arc_curves(const struct forecast *forecast, int variant)
{
    struct curve_source source = forecast_curves(forecast, variant);
    struct arc_traffic traffic = arc_traffic_of(forecast);

    source.level_count = 1;
    source.build = build;
    source.data = forecast;
    source.variant = variant;
    source.real = (struct real_caches){
        .page_cache_bytes = (uint64_t)traffic.today_bytes,
        .is_arc = true,
        .density = 1,
        .compression = forecast->site ? (double)forecast->site->zpool.compression / 100 : 0,
        .lasting_pages = traffic.lasting.pages * forecast->multiple,
        .written_pages = traffic.fed_writes * forecast->multiple,
        .requests_per_page = fmax(traffic.missed_records - traffic.today.seeks, 0) /
                             fmax(traffic.today.pages - traffic.today.seeks, 1),
        .periods = forecast->multiple,
    };
    return source;
}

struct l2arc_hits l2arc_hits_at(const struct forecast *forecast, double bytes)
{
    struct arc_drawing *drawing = drawing_new(forecast, false);
    const struct arc_ladder *ladder = &drawing->traffic.l2;
    double offered = fmax(drawing->traffic.today.pages, 1);
    double cold = 1 - watched_at(drawing, bytes).reads.pages / offered;
    double first = fmin(ladder->points[ladder->count - 1].reads.pages, bytes / PAGE_BYTES);

    free(drawing);
    return (struct l2arc_hits){fmax(cold, 0), fmin(cold + first / offered, 1)};
}

double arc_fill_references(const struct forecast *forecast, double bytes, double most_share)
{
    struct arc_fit fit = arc_fit_of(forecast);

    return forecast_fill_references(
        forecast, fit.level,
        fmin(arc_fit_capacity(&fit, bytes), most_share * forecast->stored_bytes));
}
