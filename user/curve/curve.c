#include "curve/curve.h"

#include <math.h>

/* Student's t at 97.5% for the seven degrees of freedom of eight replicates, and the normal's. */
#define T_QUANTILE 2.365
#define NORMAL_QUANTILE 1.96

/* The last bin whose edge is at most `blocks`, which is at least 1. */
static unsigned bin_at_most(double blocks)
{
    if (blocks >= (double)bin_edge(BIN_COUNT - 1))
        return BIN_COUNT - 1;
    return bin_of((uint64_t)blocks + 1) - 1;
}

static bool holds_all_data(const struct curve *curve, double capacity_bytes)
{
    return curve->limit_bytes > 0 && capacity_bytes >= curve->limit_bytes;
}

int curve_bin_within(const struct curve *curve, double capacity_bytes)
{
    if (holds_all_data(curve, capacity_bytes))
        return BIN_COUNT - 1;
    if (!(capacity_bytes >= curve_capacity(curve, curve->first_bin)))
        return -1;
    return (int)bin_at_most(capacity_bytes / (double)curve->block_size);
}

void curve_start_at(struct curve *curve, double capacity_bytes)
{
    int bin = curve_bin_within(curve, capacity_bytes);

    if (bin < 0)
        return;
    curve->first_bin = (unsigned)bin < curve->last_bin ? (unsigned)bin : curve->last_bin;
    curve->references = curve->misses[bin];
    for (unsigned i = 0; i < BIN_COUNT; i++) {
        curve->misses[i] = fmin(curve->misses[i], curve->references);
        curve->low[i] = fmin(curve->low[i], curve->references);
        curve->high[i] = fmin(curve->high[i], curve->references);
    }
}

double bins_value_at(const double *values, uint64_t block_size, double bytes, double at_zero)
{
    double blocks = floor(bytes / (double)block_size);

    if (!(blocks >= 1))
        return at_zero;

    unsigned bin = bin_at_most(blocks);

    if (bin >= BIN_COUNT - 1)
        return values[BIN_COUNT - 1];

    double part = (blocks - (double)bin_edge(bin)) / (double)(bin_edge(bin + 1) - bin_edge(bin));

    return values[bin] + part * (values[bin + 1] - values[bin]);
}

double curve_misses(const struct curve *curve, double capacity_bytes)
{
    if (capacity_bytes >= (double)curve->block_size && holds_all_data(curve, capacity_bytes))
        return curve->misses[BIN_COUNT - 1];
    return bins_value_at(curve->misses, curve->block_size, capacity_bytes, curve->references);
}

double curve_misses_at_most(const struct curve *curve, double capacity_bytes)
{
    int bin = curve_bin_within(curve, capacity_bytes);

    return bin < 0 ? curve->references : curve->misses[bin];
}

double curve_miss_ratio(const struct curve *curve, double capacity_bytes)
{
    return curve->references > 0 ? curve_misses(curve, capacity_bytes) / curve->references : 0;
}

/*
 * Two errors add up: in which references were sampled, and in the distances, since a distance of d
 * blocks is estimated from about d / weight of them.
 */
double curve_error(const struct curve *curve, double capacity_bytes)
{
    double block_size = (double)curve->block_size, blocks = floor(capacity_bytes / block_size);

    if (!curve->sampling.weight || curve->references == 0 || !(blocks >= 1))
        return 0;

    double misses = curve_misses(curve, capacity_bytes);

    if (capacity_bytes < curve_capacity(curve, curve->first_bin))
        return fmax(misses, curve->references - misses) / curve->references;

    double weight = curve->sampling.weight;
    double variance = curve->sampling.count_variance[curve_bin_within(curve, capacity_bytes)];
    /* One block's weight more, so that a sample with no miss in it does not claim certainty. */
    double in_counts = T_QUANTILE * sqrt(variance + weight * (weight - 1));
    bool measured = curve->origin != CURVE_FORECAST || capacity_bytes <= curve->measured_bytes;
    double blur = measured ? NORMAL_QUANTILE * sqrt(blocks * (weight - 1)) : 0;
    double smaller = fmax(blocks - blur, (double)bin_edge(curve->first_bin));
    double in_distances = fmax(curve_misses(curve, smaller * block_size) - misses,
                               misses - curve_misses(curve, (blocks + blur) * block_size));

    return fmin(hypot(in_counts, in_distances) / curve->references, 1);
}

double curve_share_error(const struct curve *curve, double capacity_bytes)
{
    int bin = curve_bin_within(curve, capacity_bytes);

    return bin < 0 ? 0 : NORMAL_QUANTILE * sqrt(curve->sampling.share_variance[bin]);
}

unsigned bin_holding(uint64_t block_size, double bytes)
{
    return bin_of(
        (uint64_t)fmin(fmax(ceil(bytes / (double)block_size), 1), (double)bin_edge(BIN_COUNT - 1)));
}

void curve_count_pages(struct curve *curve)
{
    double pages = (double)curve->block_size / PAGE_BYTES;

    curve->references *= pages;
    curve->first_touches *= pages;
    for (unsigned bin = 0; pages > 1 && bin < BIN_COUNT; bin++) {
        curve->misses[bin] *= pages;
        curve->low[bin] *= pages;
        curve->high[bin] *= pages;
        curve->sampling.count_variance[bin] *= pages * pages;
    }
}
