/* Curve CSVs. */
#include "fuzz.h"

#include "curve/points_csv.h"
#include "curve/tabulated.h"

static void check_points(const struct points *points)
{
    static struct curve curve;
    struct curve_source source = tabulated_curves(points);

    for (size_t i = 0; i < points->count; i++) {
        const struct point *point = &points->at[i];

        require(point->block_size >= 1 && point->capacity_bytes >= 0);
        require(point->miss_ratio >= 0 && point->miss_ratio <= 1);
    }
    source.block_sizes[source.level_count++] = PAGE_BYTES;
    curve_get(&curve, &source, 0, CLASSES_ALL, CURVE_ANY_CACHE);
    require(curve_miss_ratio(&curve, 1e6) >= 0 && curve_miss_ratio(&curve, 1e6) <= 1);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (int skip_bad = 0; skip_bad < 2; skip_bad++) {
        struct error err = {0};
        struct points points = {0};
        uint64_t skipped = 0;
        struct input *input = input_open_memory("fuzz", data, size, &err);
        bool failed = !input || points_read_csv(&points, input, skip_bad ? &skipped : NULL, &err);

        require_message(failed, &err);
        if (!failed)
            check_points(&points);
        points_free(&points);
        input_close(input);
    }
    return 0;
}
