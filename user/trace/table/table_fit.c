/* Whether a table is in one of the published formats. */
#include <stdlib.h>

#include "base/alloc.h"
#include "trace/table/table_columns.h"

/* Fewer rows than this may all be multiples of a sector by chance. */
#define ROWS_TO_DOUBT 2
/* Fewer volumes than this may come one after the other by chance. */
#define ROWS_TO_BE_TIMES 16
/* As a count of sectors this is 4 MiB, which is more than block devices take at once. */
#define MOST_SECTORS 8192
#define PAGE_SECTORS (PAGE_BYTES / SECTOR_BYTES)

static bool header_shows_layout(const struct csv_row *header, const struct layout *layout)
{
    for (size_t i = 0; i + layout->optional < layout->width; i++)
        if (column_named(header, layout->columns[i].names) == NO_COLUMN)
            return false;
    return layout->width > 1 || (layout->width == 1 && row_width(header) == 1);
}

/* Rows may look like a format's while the names above them say that they are something else. */
static bool names_contradict(struct table table, struct preview *preview)
{
    const struct layout *layout = table.layout;

    table_adopt_names(&table, preview);

    const struct csv_row *names = table_header(&table, preview);

    for (size_t i = 0; i < names->count && i < layout->width; i++) {
        struct span name = names->fields[i];
        enum role own = layout->columns[i].role;
        double unit = own <= ROLE_SIZE ? column_unit(name, own) : 0;

        if (unit > 0 && unit != (double)(own == ROLE_SIZE ? table.size_unit : table.offset_unit))
            return true;
        if (own == ROLE_OP &&
            csv_is_named(name, table.ops == OPS_ONE_READS ? "iswrite|write" : "isread|read"))
            return true;
        for (enum role role = 0; role <= ROLE_VOLUME && !name_hint(name, own); role++)
            if (name_hint(name, role) == HINT_STRONG && layout->width > 1 && own != ROLE_HOST)
                return true;
    }
    return false;
}

/* Many tables start with the time, where Alibaba's and SPC's have the volume. */
static bool volumes_are_times(const struct table *table, struct preview *preview)
{
    if (!table->layout->lookalike || table->places[ROLE_VOLUME] != 0)
        return false;

    struct table_columns *columns = xcalloc(1, sizeof(*columns));
    const struct column_facts *first = columns->facts;
    const struct column_facts *time = &columns->facts[table->places[ROLE_TIME]];

    columns_survey(columns, table, preview);

    bool rising = 20 * first->falls < first->rises && 2 * first->rises >= first->cells &&
                  (first->rises >= ROWS_TO_BE_TIMES || (first->rises > 1 && time->falls));
    bool times = first->dates || first->clocks || rising ||
                 2 * (first->numbers - first->wholes) >= first->cells ||
                 (stamp_unit(first) > 0 && stamp_unit(time) == 0 && 5 * time->falls > time->cells);

    free(columns);
    return times;
}

bool table_fits(struct table *table, const struct layout *layout, struct preview *preview,
                const struct trace_options *options)
{
    size_t rows = 0, fitting = 0;
    struct access access;
    struct error unused;

    if (table->has_header)
        return header_shows_layout(table_header(table, preview), layout);
    if (table->has_names && layout->needs_header) {
        table_adopt_names(table, preview);
        return header_shows_layout(table_header(table, preview), layout);
    }
    if (options->columns || layout->needs_header ||
        table_plan(table, layout, preview, options, &unused) || names_contradict(*table, preview))
        return false;
    for (size_t i = table->first_line; i < preview->count; i++) {
        const struct csv_row *row = table_row(table, preview, i);
        size_t width = row_width(row);

        if (table_passes_over(table, row))
            continue;
        rows++;
        fitting += (width == layout->width || (width > layout->width && layout->open_ended)) &&
                   (!layout->confirm || layout->confirm(row, table->separator)) &&
                   table_parse_row(table, row, &access, &unused) == 0;
    }
    return fitting && 2 * fitting >= rows && !volumes_are_times(table, preview);
}

/* Counts of rows, by their numbers as written. */
struct evidence {
    size_t rows;
    size_t aligned_offsets, aligned_sizes; /* multiples of 512 */
    size_t small_sizes;                    /* that could be counts of sectors */
    size_t telling_sizes; /* too small for bytes, or whole pages if they are sectors */
};

static struct evidence weigh_rows(struct table table, struct preview *preview)
{
    struct evidence evidence = {0};
    struct access access;
    struct error unused;

    table.offset_unit = table.size_unit = 1;
    for (size_t i = table.first_line; i < preview->count; i++) {
        const struct csv_row *row = table_row(&table, preview, i);

        if (table_parse_row(&table, row, &access, &unused) || access.op == OP_OTHER ||
            !access.bytes || !access.offset)
            continue;
        evidence.rows++;
        evidence.aligned_offsets += access.offset % SECTOR_BYTES == 0;
        evidence.aligned_sizes += access.bytes % SECTOR_BYTES == 0;
        evidence.telling_sizes += access.bytes < SECTOR_BYTES || access.bytes % PAGE_SECTORS == 0;
        evidence.small_sizes += access.bytes <= MOST_SECTORS;
    }
    return evidence;
}

int table_check_units(struct table *table, const char *format, struct preview *preview,
                      const struct trace_options *options, struct error *err)
{
    if (!table->layout->lookalike || options->offset_unit_bytes || options->size_unit_bytes)
        return 0;

    struct evidence seen = weigh_rows(*table, preview);
    bool like_bytes = seen.aligned_offsets == seen.rows && seen.aligned_sizes == seen.rows;
    bool like_sectors = seen.small_sizes == seen.rows && 2 * seen.aligned_sizes < seen.rows &&
                        2 * seen.telling_sizes > seen.rows;
    const char *other = table->offset_unit > 1 && like_bytes    ? "bytes"
                        : table->size_unit == 1 && like_sectors ? "sectors"
                                                                : NULL;

    if (!other || seen.rows < ROWS_TO_DOUBT)
        return 0;
    return error_set(err,
                     "this could be %s, with offsets in %s and sizes in %s, or a table like it "
                     "that counts both in %s; choose with --format %s, or with --offset-unit %s "
                     "--size-unit %s",
                     format, table->offset_unit > 1 ? "sectors" : "bytes",
                     table->size_unit > 1 ? "sectors" : "bytes", other, format, other, other);
}
