#include "curve/curve.h"

#include <math.h>

/* Student's t at 97.5% for the seven degrees of freedom of eight replicates, and the normal's. */
#define T_QUANTILE 2.365
#define NORMAL_QUANTILE 1.96

uint64_t profile_references(const struct profile *profile, unsigned classes)
{
    uint64_t references = 0;

    for (unsigned class_id = 0; class_id < CLASS_COUNT; class_id++)
        if (classes >> class_id & 1)
            references += profile->histograms.references[class_id];
    return references;
}

/* An estimate may exceed the exact total of its class, which then limits it. */
static void add_class(struct curve *curve, const struct histogram *histogram, double references)
{
    double beyond = (double)histogram->first_touches;

    curve->first_touches += fmin(beyond, references);
    for (unsigned bin = BIN_COUNT; bin-- > 0;) {
        curve->misses[bin] += beyond < references ? beyond : references;
        beyond += (double)histogram->bins[bin];
        if (histogram->bins[bin] && bin > curve->last_bin)
            curve->last_bin = bin;
    }
}

void curve_build(struct curve *curve, const struct profile *profile, size_t level, unsigned classes,
                 enum curve_cache cache)
{
    const struct histograms *histograms = &profile->histograms;
    bool page_cache = cache == CURVE_PAGE_CACHE;

    *curve = (struct curve){.level = page_cache && level == 0 && histograms->buffered
                                         ? histograms->buffered
                                         : histograms->levels[level]};
    curve->block_size = curve->level->block_size;
    curve->references = (double)profile_references(profile, classes);
    curve->first_bin =
        curve->level->resolution_blocks ? bin_of(curve->level->resolution_blocks) : 0;
    curve->last_bin = curve->first_bin;
    for (unsigned class_id = 0; class_id < CLASS_COUNT; class_id++) {
        double references = (double)histograms->references[class_id];

        if (!(classes >> class_id & 1) || references == 0)
            continue;
        if (page_cache && (class_id & REQUEST_DIRECT))
            for (unsigned bin = 0; bin < BIN_COUNT; bin++)
                curve->misses[bin] += references;
        else
            add_class(curve, &curve->level->classes[class_id], references);
    }
}

/* The last bin whose edge is at most `blocks`, which is at least 1. */
static unsigned bin_at_most(double blocks)
{
    if (blocks >= (double)bin_edge(BIN_COUNT - 1))
        return BIN_COUNT - 1;
    return bin_of((uint64_t)blocks + 1) - 1;
}

double curve_misses(const struct curve *curve, double capacity_bytes)
{
    double blocks = floor(capacity_bytes / (double)curve->block_size);

    if (!(blocks >= 1))
        return curve->references;

    unsigned bin = bin_at_most(blocks);

    if (bin >= BIN_COUNT - 1)
        return curve->misses[BIN_COUNT - 1];

    double part = (blocks - (double)bin_edge(bin)) / (double)(bin_edge(bin + 1) - bin_edge(bin));

    return curve->misses[bin] + part * (curve->misses[bin + 1] - curve->misses[bin]);
}

double curve_misses_at_most(const struct curve *curve, double capacity_bytes)
{
    if (!(capacity_bytes >= curve_capacity(curve, curve->first_bin)))
        return curve->references;
    return curve->misses[bin_at_most(capacity_bytes / (double)curve->block_size)];
}

double curve_miss_ratio(const struct curve *curve, double capacity_bytes)
{
    return curve->references > 0 ? curve_misses(curve, capacity_bytes) / curve->references : 0;
}

/* The variance of the estimated misses of all classes, from the spread of the replicates. */
static double count_variance(const struct level_histograms *level, unsigned from_bin)
{
    double totals[REPLICATE_COUNT], mean = 0, squares = 0;

    for (size_t i = 0; i < REPLICATE_COUNT; i++) {
        totals[i] = (double)level->replicates[i].first_touches / 2;
        for (unsigned bin = from_bin; bin < REPLICATE_BIN_COUNT; bin++)
            totals[i] += (double)level->replicates[i].bins[bin] / 2;
        mean += totals[i] / REPLICATE_COUNT;
    }
    for (size_t i = 0; i < REPLICATE_COUNT; i++)
        squares += (totals[i] - mean) * (totals[i] - mean);
    return squares * REPLICATE_COUNT / (REPLICATE_COUNT - 1);
}

/* The misses of all classes at a bin's edge. */
static double all_misses(const struct level_histograms *level, unsigned edge)
{
    double all = 0;

    for (size_t class_id = 0; class_id < CLASS_COUNT; class_id++) {
        all += (double)level->classes[class_id].first_touches;
        for (unsigned bin = edge + 1; bin < BIN_COUNT; bin++)
            all += (double)level->classes[class_id].bins[bin];
    }
    return all;
}

static double share_of_misses(const struct curve *curve, unsigned edge)
{
    double all = all_misses(curve->level, edge);

    return all > 0 ? fmin(curve->misses[edge] / all, 1) : 1;
}

/*
 * Two errors add up: in which references were sampled, and in the distances, since a distance of d
 * blocks is estimated from about d / weight of them.
 */
double curve_error(const struct curve *curve, double capacity_bytes)
{
    double block_size = (double)curve->block_size, blocks = floor(capacity_bytes / block_size);

    if (!curve->level->peak_shift || curve->references == 0 || !(blocks >= 1))
        return 0;

    double misses = curve_misses(curve, capacity_bytes);

    if (capacity_bytes < curve_capacity(curve, curve->first_bin))
        return fmax(misses, curve->references - misses) / curve->references;

    unsigned edge = bin_at_most(blocks);
    double weight = ldexp(1, (int)curve->level->peak_shift);
    double variance = count_variance(curve->level, (edge + 1) / BINS_PER_REPLICATE_BIN) *
                      share_of_misses(curve, edge);
    /* One block's weight more, so that a sample with no miss in it does not claim certainty. */
    double in_counts = T_QUANTILE * sqrt(variance + weight * (weight - 1));
    double blur = NORMAL_QUANTILE * sqrt(blocks * (weight - 1));
    double smaller = fmax(blocks - blur, (double)bin_edge(curve->first_bin));
    double in_distances = fmax(curve_misses(curve, smaller * block_size) - misses,
                               misses - curve_misses(curve, (blocks + blur) * block_size));

    return fmin(hypot(in_counts, in_distances) / curve->references, 1);
}

/* Binomial, in sampled blocks, each of which brings all of its misses with it. */
double curve_share_error(const struct curve *curve, double capacity_bytes)
{
    const struct level_histograms *level = curve->level;

    if (!level->peak_shift || capacity_bytes < curve_capacity(curve, curve->first_bin))
        return 0;

    unsigned edge = bin_at_most(capacity_bytes / (double)curve->block_size);
    double weight = ldexp(1, (int)level->peak_shift);
    double per_block = fmax(all_misses(level, edge) / fmax((double)level->footprint_blocks, 1), 1);

    return NORMAL_QUANTILE * sqrt((weight - 1) * per_block * curve->misses[edge] *
                                  (1 - share_of_misses(curve, edge)));
}
