#include "curve/curve_point.h"

#include <math.h>

static void add_forecast_range(struct curve_point *point, const struct curve *curve)
{
    int bin = curve_bin_within(curve, point->capacity_bytes);

    point->extrapolated = point->capacity_bytes > curve->measured_bytes;
    if (bin < 0)
        return;
    point->forecast_low = fmin(point->low, curve->low[bin] / curve->references);
    point->forecast_high = fmax(point->high, curve->high[bin] / curve->references);
}

struct curve_point curve_point_at(const struct curve *curve, double capacity_bytes)
{
    /* A cache holds whole blocks. */
    double blocks = floor(capacity_bytes / (double)curve->block_size);
    struct curve_point point = {.capacity_bytes = capacity_bytes, .misses = curve->references};
    double fewest = curve->references;

    if (capacity_bytes >= curve_capacity(curve, curve->last_bin)) {
        point.misses = fewest = curve->misses[curve->last_bin];
    } else if (blocks >= (double)bin_edge(curve->first_bin)) {
        unsigned bin = bin_of((uint64_t)blocks);

        fewest = curve->misses[bin];
        point.misses = bin_edge(bin) == (uint64_t)blocks ? fewest : curve->misses[bin - 1];
        point.quality = point.misses > fewest ? POINT_INSIDE_A_BIN : POINT_MEASURED;
    } else if (blocks > 0) {
        fewest = curve->misses[curve->first_bin];
        point.quality = point.misses > fewest ? POINT_UNRESOLVED : POINT_MEASURED;
    }
    if (curve->references > 0) {
        double error = blocks > 0 ? curve_error(curve, capacity_bytes) : 0;

        point.miss_ratio = point.misses / curve->references;
        point.low = fmax(0, fewest / curve->references - error);
        point.high = fmin(1, point.miss_ratio + error);
    }
    point.forecast_low = point.low;
    point.forecast_high = point.high;
    if (curve->origin == CURVE_FORECAST && curve->references > 0)
        add_forecast_range(&point, curve);
    return point;
}
