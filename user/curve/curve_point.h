/* One point of a miss curve, with the range in which the true value lies. */
#pragma once

#include "curve/curve.h"

enum point_quality {
    POINT_MEASURED,     /* the histogram holds the answer for this capacity */
    POINT_INSIDE_A_BIN, /* between two edges whose counts differ */
    POINT_UNRESOLVED,   /* below the first capacity that is resolved */
};

struct curve_point {
    double capacity_bytes;
    /* Of the largest measured cache that fits, so a cliff is never counted too early. */
    double misses;
    double miss_ratio;
    /* From the width of the bin, widened by the 95% sampling interval. */
    double low, high;
    /* For a forecast, the range of the futures that the data allows. It includes the one above. */
    double forecast_low, forecast_high;
    bool extrapolated; /* the capacity lies beyond the data that was seen */
    enum point_quality quality;
};

struct curve_point curve_point_at(const struct curve *curve, double capacity_bytes);
