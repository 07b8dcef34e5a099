/* Curve CSVs. */
#include "fuzz.h"

#include "curve/points_csv.h"

static void check_points(const struct points *points)
{
    struct points first = points_of_block(points, points->at[0].block_size);
    struct profile profile = {0};

    for (size_t i = 0; i < points->count; i++) {
        const struct point *point = &points->at[i];

        require(point->block_size >= 1 && point->capacity_bytes >= 0);
        require(point->miss_ratio >= 0 && point->miss_ratio <= 1);
    }
    points_to_level(&first, PAGE_BYTES, &profile);
    profile_free(&profile);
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
