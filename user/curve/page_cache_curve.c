/* The real page cache's curve: heard from today's RAM up, and modelled below. */
#include <math.h>

#include "curve/heard_drawing.h"

/* Without references, the curve goes on to half of today's RAM, for an SSD's metadata to take. */
#define MIRRORED_BINS BINS_PER_OCTAVE

/* The share of a victim curve that this much further RAM would still miss. */
static double share_left(const struct curve *victims, double further_bytes)
{
    double resolved = curve_capacity(victims, victims->first_bin);

    if (victims->references == 0)
        return 1;
    if (further_bytes < resolved)
        return 1 - (1 - curve_miss_ratio(victims, resolved)) * further_bytes / resolved;
    return curve_miss_ratio(victims, further_bytes);
}

/* What readahead adds to today's, for each of today's seeks. First touches find only so much. */
static double further_readahead(const struct heard_drawing *drawing, const struct curve *runs,
                                double capacity, double further_bytes)
{
    const struct today_traffic *today = &drawing->today;
    double each =
        stray_readahead(today, capacity) - stray_readahead(today, capacity - further_bytes);
    double first = share_left(runs, INFINITY),
           seeks = drawing_disk_pages(drawing, CLASSES_READS & CLASSES_RANDOM);
    double unread =
        fmax(today->extent - (double)drawing->profile->heard.disk.levels[0]->footprint_blocks, 0);

    return each * (share_left(runs, further_bytes) - first) +
           fmin(each * first, unread / fmax(seeks, 1));
}

/* Pages fall as the staged pages do, and seeks as the runs of them. */
static struct heard_point point_above_today(const struct heard_drawing *drawing, double capacity,
                                            double further_bytes)
{
    const struct today_traffic *today = &drawing->today;
    const struct curve *victims = &drawing->victims;
    const struct curve *runs = drawing->runs.references > 0 ? &drawing->runs : victims;
    double all = fmax(today->read_pages, 1),
           seeks = drawing_disk_pages(drawing, CLASSES_READS & CLASSES_RANDOM);
    double bypassing = today->bypassing / all, lasting = bypassing + today->dropped / all;
    double left = share_left(victims, further_bytes);
    double pages =
        today->read_pages * (bypassing + (1 - bypassing) * left) +
        seeks * (1 - bypassing) * further_readahead(drawing, runs, capacity, further_bytes);
    double sought =
        fmin(seeks * (bypassing + (1 - bypassing) * share_left(runs, further_bytes)), pages);
    double wanted = (drawing->classes & CLASSES_RANDOM ? sought : 0) +
                    (drawing->classes & CLASSES_SEQUENTIAL ? pages - sought : 0);
    double recurring = fmin(lasting * drawing_disk_pages(drawing, drawing->classes), wanted);
    double share = wanted / fmax(victims->references * left, 1);
    int bin = curve_bin_within(victims, further_bytes);

    /* The total at today's RAM is exact, so only the fall from it can be in error. */
    return (struct heard_point){
        recurring, wanted - recurring, capacity,
        bin < 0 ? 0 : victims->sampling.count_variance[bin] * share * share * (1 - left)};
}

/*
 * Ideal LRU's further misses, on top of today's traffic. If today's is less than LRU's, by a warm
 * start or a better policy, that lead shrinks with the cache once it no longer holds all the data.
 */
static void draw_below_today(struct curve *curve, struct heard_drawing *drawing, unsigned today_bin)
{
    const struct curve *ideal = &drawing->part;

    curve_get(&drawing->part, &drawing->expected,
              curve_source_level(&drawing->expected, curve->block_size),
              drawing->classes & CLASSES_BUFFERED, CURVE_PAGE_CACHE);
    if (drawing->classes & CLASSES_SEQUENTIAL) /* a miss is one seek, however large its page */
        curve_count_pages(&drawing->part);

    double today = curve->misses[today_bin], density = drawing->today.density;
    double ideal_today = curve_misses_at_most(ideal, curve_capacity(curve, today_bin));
    double lead = fmax(density * ideal_today - today, 0);
    double whole = fmin(curve_capacity(curve, today_bin),
                        curve->limit_bytes > 0 ? curve->limit_bytes : ideal->footprint_bytes);

    curve->first_bin = ideal->first_bin < today_bin ? ideal->first_bin : today_bin;
    curve->references = today + density * (ideal->references - ideal_today) + lead;
    for (unsigned bin = curve->first_bin; bin < today_bin; bin++) {
        double further =
            density * (ideal->misses[bin] - ideal_today) +
            lead * (1 - curve_capacity(curve, bin) / fmax(whole, curve_capacity(curve, bin)));

        curve->misses[bin] = today + further;
        curve->low[bin] = curve->low[today_bin] + further;
        curve->high[bin] = curve->high[today_bin] + further;
        curve->sampling.count_variance[bin] =
            ideal->sampling.count_variance[bin] * density * density;
    }
}

static void mirror_below_today(struct curve *curve, unsigned today_bin)
{
    double today = curve_capacity(curve, today_bin);
    unsigned drawn = curve->last_bin;

    curve->first_bin = today_bin;
    curve->references = curve->misses[today_bin];
    curve_settle(curve);
    curve->last_bin = drawn;
    curve->first_bin = today_bin > MIRRORED_BINS ? today_bin - MIRRORED_BINS : 0;
    for (unsigned bin = curve->first_bin; bin < today_bin; bin++)
        curve->misses[bin] = curve->low[bin] = curve->high[bin] =
            2 * curve->misses[today_bin] -
            curve_misses(curve, 2 * today - curve_capacity(curve, bin));
    curve->references = curve->misses[curve->first_bin];
}

void page_cache_curve_draw(struct curve *curve, struct heard_drawing *drawing)
{
    const struct histograms *staged = &drawing->profile->heard.page_cache;
    double ram = (double)drawing->profile->observed.page_cache_bytes;
    unsigned today_bin = curve_bin_holding(curve, ram);

    if (today_bin && curve_capacity(curve, today_bin) > ram)
        today_bin--;
    traffic_curve_get(&drawing->runs, staged, 0, CLASSES_READS & CLASSES_RANDOM);

    double today = curve_capacity(curve, today_bin);
    double farthest = today + curve_capacity(&drawing->victims, drawing->victims.last_bin);

    curve->last_bin = curve_bin_holding(curve, drawing->forecast->active ? INFINITY : farthest);
    curve->sampling.weight = drawing->victims.sampling.weight;
    for (unsigned bin = today_bin; bin <= curve->last_bin; bin++)
        drawing_set_point(curve, bin, drawing,
                          point_above_today(drawing, curve_capacity(curve, bin),
                                            curve_capacity(curve, bin) - today));
    if (drawing->profile->observed.light)
        mirror_below_today(curve, today_bin);
    else
        draw_below_today(curve, drawing, today_bin);
}
