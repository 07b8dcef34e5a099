/* A workload in a few figures. */
#pragma once

#include "curve/curve_source.h"

/* All zero if there is no reference. */
struct workload_summary {
    double seconds; /* 0 if unknown */
    double references;
    double write_share; /* of the references, as are the next three */
    double sequential_share;
    double direct_share;
    double first_touch_share;
    double footprint_bytes; /* of all classes */
};

/* Of the references of these classes, at one block size. */
struct workload_summary workload_summarise(const struct curve_source *curves, size_t level,
                                           unsigned classes);
