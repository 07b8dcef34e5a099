#include "curve/points_csv.h"

#include <inttypes.h>

#include "input/csv.h"

enum {
    BLOCK_SIZE,
    CAPACITY,
    MISS_RATIO,
    HIT_RATIO,
    COLUMN_COUNT
};

static const struct csv_column columns[COLUMN_COUNT] = {
    [BLOCK_SIZE] = {"block_size", true},
    [CAPACITY] = {"capacity_bytes", true},
    [MISS_RATIO] = {"miss_ratio", false},
    [HIT_RATIO] = {"hit_ratio", false},
};

/* As a size first, so that 4.096 among decimal commas is 4096. A formula may give a fraction. */
static int read_capacity(const struct csv_reader *reader, double *bytes, struct error *err)
{
    struct error ignored;
    uint64_t whole;

    if (csv_size(reader, CAPACITY, &whole, err) == 0) {
        *bytes = (double)whole;
        return 0;
    }
    return csv_number(reader, CAPACITY, bytes, &ignored) == 0 && *bytes < 0x1p62 ? 0 : -1;
}

static int read_point(const struct csv_reader *reader, const struct input *input,
                      struct point *point, struct error *err)
{
    size_t column = csv_has(reader, MISS_RATIO) ? MISS_RATIO : HIT_RATIO;
    uint64_t block_size;
    double ratio;

    if (csv_size(reader, BLOCK_SIZE, &block_size, err) ||
        read_capacity(reader, &point->capacity_bytes, err) ||
        csv_number(reader, column, &ratio, err))
        return -1;
    if (block_size == 0)
        return error_set(err, "%s:%" PRIu64 ": block_size must be 1 byte or more", input->name,
                         input->line);
    if (ratio > 1)
        return error_set(err,
                         "%s:%" PRIu64 ": %s %g is above 1; write a fraction, or add a %% sign",
                         input->name, input->line, columns[column].names, ratio);
    point->block_size = (double)block_size;
    point->miss_ratio = column == MISS_RATIO ? ratio : 1 - ratio;
    return 0;
}

static int read_rows(struct points *points, struct csv_reader *reader, const struct input *input,
                     uint64_t *skipped, struct error *err)
{
    int status;

    if (!csv_has(reader, MISS_RATIO) && !csv_has(reader, HIT_RATIO))
        return error_set(err, "%s:%" PRIu64 ": the header needs a miss_ratio or hit_ratio column",
                         input->name, input->line);
    while ((status = csv_next(reader, err)) > 0) {
        struct point point;

        if (points->count == POINTS_MAX_ROWS)
            return error_set(err, "%s:%" PRIu64 ": a curve may have at most %d rows; keep fewer",
                             input->name, input->line, POINTS_MAX_ROWS);
        if (read_point(reader, input, &point, err) == 0)
            points_add(points, point);
        else if (skipped)
            ++*skipped;
        else
            return -1;
    }
    if (status == 0 && !points->count)
        return error_set(err, "%s: there is no usable row under the header", input->name);
    return status;
}

int points_read_csv(struct points *points, struct input *input, uint64_t *skipped,
                    struct error *err)
{
    struct csv_reader *reader = csv_open(input, columns, COLUMN_COUNT, err);

    if (!reader)
        return -1;

    int status = read_rows(points, reader, input, skipped, err);

    csv_close(reader);
    points_sort(points);
    return status;
}
