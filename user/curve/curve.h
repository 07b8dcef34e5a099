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
    CURVE_HEARD,     /* from the traffic of the real page cache and disks */
    CURVE_FORECAST,  /* from a measured curve, for a horizon */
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

    /* Only a forecast sets these. */
    double measured_bytes; /* larger capacities lie beyond the data that was seen */
    double limit_bytes; /* the stored data, which is the last capacity that matters; 0 for none */
    double low[BIN_COUNT], high[BIN_COUNT]; /* the range around `misses`, if it was asked for */
};

/* A bin's edge in bytes. The limit, if there is one, stands in for the first edge above it. */
static inline double capacity_of_bin(unsigned bin, uint64_t block_size, double limit_bytes)
{
    double edge = (double)bin_edge(bin) * (double)block_size;

    return limit_bytes > 0 && edge > limit_bytes ? limit_bytes : edge;
}

static inline double curve_capacity(const struct curve *curve, unsigned bin)
{
    return capacity_of_bin(bin, curve->block_size, curve->limit_bytes);
}

/* The last bin whose capacity is at most this, or -1 if the first that is resolved is larger. */
int curve_bin_within(const struct curve *curve, double capacity_bytes);

/* The first bin whose edge is at least this, or else the last. */
unsigned bin_holding(uint64_t block_size, double bytes);
/* Reads an array by bin: exact at an edge, linear in between, and `at_zero` below one block. */
double bins_value_at(const double *values, uint64_t block_size, double bytes, double at_zero);

/* Counts each missed block as the 4 KiB pages that it holds. */
void curve_count_pages(struct curve *curve);

/* Leaves smaller capacities unresolved, and takes the misses at this one for the references. */
void curve_start_at(struct curve *curve, double capacity_bytes);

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
