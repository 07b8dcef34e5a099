/*
 * A miss curve: how many references a cache of each capacity would miss.
 *
 * A curve owns its points, their range and its origin, and refers to nothing else. Whatever its
 * origin, its capacities are the bin edges of stack/histogram.h, so curves can be compared point by
 * point. curve/curve_source.h says where curves come from.
 */
#pragma once

#include "stack/histogram.h"

enum curve_origin {
    CURVE_MEASURED,  /* from a stack-distance histogram */
    CURVE_TABULATED, /* from a table of miss ratios, such as a CSV file */
};

/* How far sampling may have moved a curve. Zeroed for exact counts. */
struct curve_sampling {
    double weight;                    /* the blocks that one sampled block stands for */
    double count_variance[BIN_COUNT]; /* of the misses */
    double share_variance[BIN_COUNT]; /* of their part in the misses of all classes */
};

struct curve {
    enum curve_origin origin;
    uint64_t block_size;
    double references;
    double first_touches;     /* the misses that no capacity avoids */
    double footprint_bytes;   /* the distinct data that references of any class touch */
    unsigned first_bin;       /* the first capacity that is resolved */
    unsigned last_bin;        /* from this capacity on the curve is flat; at least first_bin */
    double misses[BIN_COUNT]; /* at curve_capacity(bin); never rising */
    struct curve_sampling sampling;
};

static inline double curve_capacity(const struct curve *curve, unsigned bin)
{
    return (double)bin_edge(bin) * (double)curve->block_size;
}

/* Exact at a bin's edge, and linear in between. */
double curve_misses(const struct curve *curve, double capacity_bytes);
/* At the last resolved edge that fits, so a cliff inside a bin is never counted too early. */
double curve_misses_at_most(const struct curve *curve, double capacity_bytes);
/* 0 when there is no reference. */
double curve_miss_ratio(const struct curve *curve, double capacity_bytes);

/* Half the width of the miss ratio's 95% sampling interval; 0 for exact counts. */
double curve_error(const struct curve *curve, double capacity_bytes);
/*
 * The same, in misses, for the part that this curve's classes have in the misses of all classes.
 * The total can be known well while the few misses that start a request are not.
 */
double curve_share_error(const struct curve *curve, double capacity_bytes);
