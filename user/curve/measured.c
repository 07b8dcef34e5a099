#include "curve/measured.h"

#include <math.h>

enum stream_kind {
    ANY_STREAM,
    /* What a cache passes on seldom repeats a page at once, so that bin can absorb no error. */
    STREAM_OF_MISSES,
};

/* What makes the estimates of a class add up to its exact total, with nothing in the first bin. */
static double scale_to_total(const struct histogram *histogram, double references)
{
    double estimated = (double)histogram->first_touches;

    for (unsigned bin = 1; bin < BIN_COUNT; bin++)
        estimated += (double)histogram->bins[bin];
    return estimated > 0 ? references / estimated : 0;
}

/* An estimate may exceed the exact total of its class, which then limits it. */
static void add_class(struct curve *curve, const struct histogram *histogram, double references,
                      double scale)
{
    double beyond = scale > 0 ? scale * (double)histogram->first_touches : references;

    curve->first_touches += fmin(beyond, references);
    for (unsigned bin = BIN_COUNT; bin-- > 0;) {
        curve->misses[bin] += beyond < references ? beyond : references;
        beyond += scale * (double)histogram->bins[bin];
        if (histogram->bins[bin] && bin > curve->last_bin)
            curve->last_bin = bin;
    }
}

/* The variance of the estimated misses of all classes, from the spread of the replicates. */
static double replicate_variance(const double misses[REPLICATE_COUNT])
{
    double mean = 0, squares = 0;

    for (size_t i = 0; i < REPLICATE_COUNT; i++)
        mean += misses[i] / REPLICATE_COUNT;
    for (size_t i = 0; i < REPLICATE_COUNT; i++)
        squares += (misses[i] - mean) * (misses[i] - mean);
    return squares * REPLICATE_COUNT / (REPLICATE_COUNT - 1);
}

/* Entry i is for the misses beyond the first i bins of the replicates. */
static void replicate_variances(const struct level_histograms *level,
                                double variances[REPLICATE_BIN_COUNT + 1])
{
    double misses[REPLICATE_COUNT];

    for (size_t i = 0; i < REPLICATE_COUNT; i++)
        misses[i] = (double)level->replicates[i].first_touches / 2;
    variances[REPLICATE_BIN_COUNT] = replicate_variance(misses);
    for (unsigned bin = REPLICATE_BIN_COUNT; bin-- > 0;) {
        for (size_t i = 0; i < REPLICATE_COUNT; i++)
            misses[i] += (double)level->replicates[i].bins[bin] / 2;
        variances[bin] = replicate_variance(misses);
    }
}

static void add_sampling(struct curve *curve, const struct level_histograms *level)
{
    struct curve_sampling *sampling = &curve->sampling;
    double variances[REPLICATE_BIN_COUNT + 1], all_misses = 0;

    sampling->weight = ldexp(1, (int)level->peak_shift);
    replicate_variances(level, variances);
    for (size_t class_id = 0; class_id < CLASS_COUNT; class_id++)
        all_misses += (double)level->classes[class_id].first_touches;
    for (unsigned bin = BIN_COUNT; bin-- > 0;) {
        double share = all_misses > 0 ? fmin(curve->misses[bin] / all_misses, 1) : 1;
        double per_block = fmax(all_misses / fmax((double)level->footprint_blocks, 1), 1);

        sampling->count_variance[bin] = variances[(bin + 1) / BINS_PER_REPLICATE_BIN] * share;
        /* Binomial, in sampled blocks, each of which brings all of its misses with it. */
        sampling->share_variance[bin] =
            (sampling->weight - 1) * per_block * curve->misses[bin] * (1 - share);
        for (size_t class_id = 0; class_id < CLASS_COUNT; class_id++)
            all_misses += (double)level->classes[class_id].bins[bin];
    }
}

const struct level_histograms *measured_level(const struct histograms *histograms, size_t level,
                                              enum curve_view view)
{
    return view == CURVE_PAGE_CACHE && level == 0 && histograms->buffered
               ? histograms->buffered
               : histograms->levels[level];
}

static void build(const struct curve_source *source, size_t index, unsigned classes,
                  enum curve_view view, struct curve *curve)
{
    const struct level_histograms *level = measured_level(source->data, index, view);
    unsigned first_bin = level->resolution_blocks ? bin_of(level->resolution_blocks) : 0;
    bool scaled =
        source->variant == STREAM_OF_MISSES && level->peak_shift && level->block_size == PAGE_BYTES;

    *curve = (struct curve){
        .origin = CURVE_MEASURED,
        .block_size = level->block_size,
        .references = curve_source_references(source, classes),
        .footprint_bytes = (double)level->footprint_blocks * (double)level->block_size,
        .first_bin = first_bin,
        .last_bin = first_bin,
    };
    for (unsigned class_id = 0; class_id < CLASS_COUNT; class_id++) {
        double references = source->references[class_id];

        if (!(classes >> class_id & 1) || references == 0)
            continue;
        if (view == CURVE_PAGE_CACHE && (class_id & REQUEST_DIRECT))
            for (unsigned bin = 0; bin < BIN_COUNT; bin++)
                curve->misses[bin] += references;
        else
            add_class(curve, &level->classes[class_id], references,
                      scaled ? scale_to_total(&level->classes[class_id], references) : 1);
    }
    if (level->peak_shift)
        add_sampling(curve, level);
}

struct curve_source histogram_curves(const struct histograms *histograms, bool of_misses)
{
    struct curve_source source = {
        .level_count = histograms->level_count,
        .build = build,
        .data = histograms,
        .variant = of_misses ? STREAM_OF_MISSES : ANY_STREAM,
    };

    for (size_t i = 0; i < histograms->level_count; i++)
        source.block_sizes[i] = histograms->levels[i]->block_size;
    for (size_t i = 0; i < CLASS_COUNT; i++)
        source.references[i] = (double)histograms->references[i];
    return source;
}

struct curve_source measured_curves(const struct profile *profile)
{
    struct curve_source source = histogram_curves(&profile->histograms, profile->observed.light);

    source.seconds = profile->seconds;
    return source;
}
