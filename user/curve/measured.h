/* The curves of an LRU cache that starts empty, from a profile's histograms. */
#pragma once

#include "curve/curve_source.h"
#include "profile/profile.h"

/* The profile must outlive the source. */
struct curve_source measured_curves(const struct profile *profile);
/* The same for any histograms. `of_misses` is for those of what a page cache passed on. */
struct curve_source histogram_curves(const struct histograms *histograms, bool of_misses);

/* The histograms behind a curve, for those who export them. */
const struct level_histograms *measured_level(const struct histograms *histograms, size_t level,
                                              enum curve_view view);
