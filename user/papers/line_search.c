#include "papers/line_search.h"

#include <math.h>

#define BISECTIONS 64
#define GOLDEN_SECTIONS 36
#define GOLDEN_RATIO 0.6180339887498949

double search_root(search_function *function, void *context, double low, double high)
{
    for (unsigned i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;

        *(function(middle, context) <= 0 ? &low : &high) = middle;
    }
    return low;
}

struct line_point {
    double x, value;
};

static struct line_point probe(search_function *function, void *context, double x,
                               struct line_point *best)
{
    struct line_point out = {x, function(x, context)};

    if (out.value < best->value)
        *best = out;
    return out;
}

double search_minimum(search_function *function, void *context, double low, double high,
                      unsigned steps)
{
    struct line_point best = {low, INFINITY};
    double step = (high - low) / steps;

    if (high <= low)
        return low;
    for (unsigned i = 0; i <= steps; i++)
        probe(function, context, i < steps ? low + i * step : high, &best);
    low = fmax(low, best.x - step);
    high = fmin(high, best.x + step);

    struct line_point left = probe(function, context, high - GOLDEN_RATIO * (high - low), &best);
    struct line_point right = probe(function, context, low + GOLDEN_RATIO * (high - low), &best);

    for (unsigned i = 0; i < GOLDEN_SECTIONS; i++) {
        if (left.value <= right.value) {
            high = right.x;
            right = left;
            left = probe(function, context, high - GOLDEN_RATIO * (high - low), &best);
        } else {
            low = left.x;
            left = right;
            right = probe(function, context, low + GOLDEN_RATIO * (high - low), &best);
        }
    }
    return best.x;
}
