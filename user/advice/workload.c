#include "advice/workload.h"

#include <math.h>

struct workload_summary workload_summarise(const struct curve_source *curves, size_t level,
                                           unsigned classes)
{
    struct curve curve;

    if (!curves->level_count)
        return (struct workload_summary){0};
    curve_get(&curve, curves, level, classes, CURVE_ANY_CACHE);

    double whole = fmax(curve.references, 1);

    return (struct workload_summary){
        .seconds = curves->seconds,
        .references = curve.references,
        .write_share = curve_source_references(curves, classes & CLASSES_WRITES) / whole,
        .sequential_share = curve_source_references(curves, classes & CLASSES_SEQUENTIAL) / whole,
        .direct_share = curve_source_references(curves, classes & CLASSES_DIRECT) / whole,
        .first_touch_share = curve.first_touches / whole,
        .footprint_bytes = curve.footprint_bytes,
    };
}
