#include "curve/heard_curves.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "curve/arc_curves.h"
#include "curve/heard_drawing.h"
#include "curve/measured.h"
#include "curve/today_traffic.h"

/* The miniatures pause while the disks' requests are sampled, and must have seen this share. */
#define LEAST_OFFERED_SHARE 0.5

static void draw_beneath_today(struct curve *curve, struct heard_drawing *drawing, size_t level)
{
    const struct curve *heard = &drawing->part, *future = &drawing->future;
    double ram = ram_share_own(drawing->forecast->share,
                               (double)drawing->profile->observed.page_cache_bytes);
    double stored = (double)drawing->profile->observed.stored_bytes;

    traffic_curve_get(&drawing->part, &drawing->profile->heard.disk, level, drawing->classes);
    /* Files with holes, and compressed ones, need only the room that they take on the disk. */
    if (drawing->forecast->active && drawing->forecast->stored_origin == STORED_EXCEEDED &&
        drawing->today.density < 1)
        curve->limit_bytes =
            fmax(ceil(stored / (double)curve->block_size), (double)bin_edge(heard->first_bin)) *
            (double)curve->block_size;
    curve->references = heard->references * drawing->periods;
    curve->footprint_bytes = heard->footprint_bytes;
    curve->first_bin = heard->first_bin;
    curve->last_bin =
        drawing->forecast->active ? curve_bin_holding(curve, INFINITY) : heard->last_bin;
    if (curve->last_bin < curve->first_bin)
        curve->last_bin = curve->first_bin;
    curve->sampling.weight = heard->sampling.weight;
    for (unsigned bin = curve->first_bin; bin <= curve->last_bin; bin++) {
        double capacity = curve_capacity(curve, bin) / fmax(drawing->today.density, 1e-6);

        if (curve_capacity(curve, bin) == curve->limit_bytes)
            capacity = future->limit_bytes;
        drawing_set_point(curve, bin, drawing,
                          (struct heard_point){0, heard->misses[bin], fmax(capacity, ram),
                                               heard->sampling.count_variance[bin]});
    }
    curve->references = fmax(curve->references, curve->misses[curve->first_bin]);
}

/* Reads, or writes. More RAM is taken to leave the disks' writes as they are. */
static void draw(struct curve *curve, const struct curve_source *source, size_t level,
                 unsigned classes, enum curve_view view)
{
    struct heard_drawing *drawing = heard_drawing_new(source, level, classes, view);

    *curve = (struct curve){
        .origin = drawing->forecast->active ? CURVE_FORECAST : CURVE_HEARD,
        .block_size = drawing->future.block_size,
        .footprint_bytes = drawing->future.footprint_bytes,
        .measured_bytes = drawing->future.measured_bytes,
        .limit_bytes = drawing->future.limit_bytes,
    };
    if (view == CURVE_ANY_CACHE)
        draw_beneath_today(curve, drawing, level);
    else if (classes & CLASSES_READS)
        page_cache_curve_draw(curve, drawing);
    else
        curve->references = curve->misses[0] = curve->low[0] = curve->high[0] =
            drawing_disk_pages(drawing, classes) * drawing->periods;
    curve_settle(curve);
    free(drawing);
}

static void build(const struct curve_source *source, size_t level, unsigned classes,
                  enum curve_view view, struct curve *curve)
{
    draw(curve, source, level, classes & CLASSES_READS ? classes & CLASSES_READS : classes, view);
    if (!(classes & CLASSES_READS) || !(classes & CLASSES_WRITES))
        return;

    struct curve *writes = xcalloc(1, sizeof(*writes));

    draw(writes, source, level, classes & CLASSES_WRITES, view);
    curve->references += writes->references;
    curve->first_touches += writes->first_touches;
    curve->last_bin = curve->last_bin > writes->last_bin ? curve->last_bin : writes->last_bin;
    for (unsigned bin = 0; bin < BIN_COUNT; bin++) {
        curve->misses[bin] += writes->misses[bin];
        curve->low[bin] += writes->low[bin];
        curve->high[bin] += writes->high[bin];
    }
    free(writes);
}

static void add_miniatures(struct curve_source *source, const struct profile *profile,
                           const struct histograms *offered)
{
    const struct miniature_results *miniatures = &profile->heard.miniatures;
    struct curve_source all = histogram_curves(offered, false);

    if (!miniatures->count || !miniatures->read_pages ||
        (double)miniatures->read_pages <
            LEAST_OFFERED_SHARE * curve_source_references(&all, CLASSES_READS))
        return;
    source->real.miniatures = miniatures;
    source->real.offered = offered;
}

struct curve_source unheard_curves(const struct forecast *forecast, int variant)
{
    struct curve_source source = forecast_curves(forecast, variant);
    const struct profile *profile = forecast->profile;

    /* Only these references are what the miniatures ran on. */
    if (!profile->heard.disk.level_count || profile->observed.block_layer)
        add_miniatures(&source, profile, &profile->histograms);
    source.real.periods = forecast->multiple;
    return source;
}

struct curve_source heard_curves(const struct forecast *forecast, int variant)
{
    const struct profile *profile = forecast->profile;

    if (arc_is_sized(profile))
        return arc_curves(forecast, variant);
    if (traffic_state_of(profile) != TRAFFIC_HEARD)
        return unheard_curves(forecast, variant);

    struct curve_source source = forecast_curves(forecast, variant);
    struct curve_source disk = histogram_curves(&profile->heard.disk, true);
    double requests = (double)profile->observed.device_reads / traffic_periods(profile);
    double periods = forecast->multiple * traffic_periods(profile);

    for (size_t i = 0; profile->observed.light && i < CLASS_COUNT; i++)
        source.references[i] = disk.references[i] * periods;
    source.build = build;
    source.data = forecast;
    source.variant = variant;
    source.real = (struct real_caches){
        .page_cache_bytes = profile->observed.page_cache_bytes,
        .density = fmax(today_traffic_find(profile, forecast->share).density, 1e-6),
        .written_pages = curve_source_references(&disk, CLASSES_WRITES) * periods,
        .requests_per_page =
            fmax(requests - curve_source_references(&disk, CLASSES_READS & CLASSES_RANDOM), 0) /
            fmax(curve_source_references(&disk, CLASSES_READS & CLASSES_SEQUENTIAL), 1),
        .offered_misses = true,
        .periods = periods,
    };
    source.real.page_cache_level = curve_source_kernel_level(&source, &profile->observed);
    add_miniatures(&source, profile, &profile->heard.disk);
    return source;
}
