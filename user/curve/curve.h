/* Miss curves: how many of a profile's references an LRU cache of each capacity would miss. */
#pragma once

#include "profile/profile.h"

/* Sets of reference classes, with bit c for class c. Combine them with & and |. */
enum {
    CLASSES_ALL = 0xff,
    CLASSES_SEQUENTIAL = 0xaa,
    CLASSES_RANDOM = 0x55,
    CLASSES_WRITES = 0xcc,
    CLASSES_READS = 0x33,
    CLASSES_DIRECT = 0xf0,
    CLASSES_BUFFERED = 0x0f,
};

enum curve_cache {
    /* A cache that every reference passes through, such as an SSD in front of the disks. */
    CURVE_ANY_CACHE,
    /* The page cache: direct references always miss it, and take no room in it. */
    CURVE_PAGE_CACHE,
};

struct curve {
    const struct level_histograms *level; /* inside the profile, which must outlive the curve */
    uint64_t block_size;
    double references;
    double first_touches;
    unsigned first_bin;       /* the first capacity that is resolved */
    unsigned last_bin;        /* from this capacity on the curve is flat; at least first_bin */
    double misses[BIN_COUNT]; /* at curve_capacity(bin); never rising */
};

uint64_t profile_references(const struct profile *profile, unsigned classes);

/* `level` is an index into the profile's levels. */
void curve_build(struct curve *curve, const struct profile *profile, size_t level, unsigned classes,
                 enum curve_cache cache);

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
/* The same, in misses, for how the sample divides the misses of all classes between these and the
 * rest. The total can be known well while the few misses that start a request are not. */
double curve_share_error(const struct curve *curve, double capacity_bytes);
