/* How a column's values go with the places that the rows touch. */
#include "trace/fields.h"
#include "trace/table/table_columns.h"

#define MOST_STEPS 8

struct marked_extent {
    uint64_t offset, first_page, last_page, volume, mark;
};

/* Where each row of the preview lies, as far as that is known yet, and its value in a column. */
static size_t take_extents(struct table table, struct preview *preview, size_t place,
                           struct marked_extent *extents)
{
    struct access access;
    struct error unused;
    size_t count = 0;

    table.places[ROLE_OP] = table.places[ROLE_TIME] = NO_COLUMN;
    table.offset_unit = table.offset_unit ? table.offset_unit : SECTOR_BYTES;
    table.size_unit = table.size_unit ? table.size_unit : 1;
    for (size_t i = table.first_line; i < preview->count; i++) {
        const struct csv_row *row = table_row(&table, preview, i);

        if (place < row->count && table_parse_row(&table, row, &access, &unused) == 0 &&
            access.op != OP_OTHER)
            extents[count++] =
                (struct marked_extent){access.offset, access.offset >> PAGE_BITS,
                                       (access.offset + access.bytes - 1) >> PAGE_BITS,
                                       access.volume, field_volume(row->fields[place])};
    }
    return count;
}

size_t rows_parted_by(const struct table *table, struct preview *preview, size_t place)
{
    struct marked_extent extents[SAMPLE_MAX_LINES];
    size_t count = take_extents(*table, preview, place, extents), parted = 0;

    for (const struct marked_extent *row = extents; row < extents + count; row++) {
        const struct marked_extent *other = extents;

        while (other < row &&
               (other->mark == row->mark || other->volume != row->volume ||
                other->first_page > row->last_page || other->last_page < row->first_page))
            other++;
        parted += other < row;
    }
    return parted;
}

size_t values_at_zero(const struct table *table, struct preview *preview, size_t place)
{
    struct marked_extent extents[SAMPLE_MAX_LINES];
    size_t count = take_extents(*table, preview, place, extents);
    const struct marked_extent *first = NULL;

    for (const struct marked_extent *row = extents; row < extents + count; row++) {
        if (!row->offset && first && row->mark != first->mark)
            return 2;
        if (!row->offset)
            first = row;
    }
    return first != NULL;
}

bool column_follows_offset(const struct table *table, struct preview *preview, size_t place)
{
    struct marked_extent extents[SAMPLE_MAX_LINES];
    size_t count = take_extents(*table, preview, place, extents);

    for (int shift = 0; shift < 40 && count > 2; shift++) {
        size_t row = 0;

        while (row < count && extents[row].offset >> shift == extents[row].mark)
            row++;
        if (row == count)
            return true;
    }
    return false;
}

/* Replaces each mark by its number among the distinct ones. Returns false if they are too many. */
static bool number_marks(struct marked_extent *extents, size_t count)
{
    uint64_t marks[MOST_STEPS];
    size_t distinct = 0;

    for (struct marked_extent *row = extents; row < extents + count; row++) {
        size_t number = 0;

        while (number < distinct && marks[number] != row->mark)
            number++;
        if (number == MOST_STEPS)
            return false;
        distinct += number == distinct;
        marks[number] = row->mark;
        row->mark = number;
    }
    return true;
}

bool column_shows_steps(const struct table *table, struct preview *preview, size_t place)
{
    struct marked_extent extents[SAMPLE_MAX_LINES];
    size_t count = take_extents(*table, preview, place, extents);
    size_t rows[MOST_STEPS] = {0}, follows[MOST_STEPS][MOST_STEPS] = {{0}};

    if (!number_marks(extents, count))
        return false;
    for (size_t i = 0; i < count; i++) {
        size_t before = i;

        while (before-- && (extents[before].offset != extents[i].offset ||
                            extents[before].last_page != extents[i].last_page))
            continue;
        rows[extents[i].mark]++;
        if (before < i)
            follows[extents[before].mark][extents[i].mark]++;
    }
    for (size_t a = 0; a < MOST_STEPS; a++)
        for (size_t b = 0; b < MOST_STEPS; b++)
            if (a != b && follows[a][b] > 1 && follows[a][b] * MOST_STEPS >= count &&
                10 * follows[a][b] >= 9 * (rows[a] > rows[b] ? rows[a] : rows[b]))
                return true;
    return false;
}
