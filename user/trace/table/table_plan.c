/* Which column holds what, and in which unit. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "trace/table/table.h"

/* Fewer rows than this may all be multiples of a sector by chance. */
#define ROWS_TO_DOUBT 2
/* As a count of sectors this is 4 MiB, which is more than block devices take at once. */
#define MOST_SECTORS 8192
#define PAGE_SECTORS (PAGE_BYTES / SECTOR_BYTES)

static size_t column_named(const struct csv_row *header, const char *names)
{
    for (size_t place = 0; place < header->count; place++)
        if (csv_is_named(header->fields[place], names))
            return place;
    return NO_COLUMN;
}

static bool header_shows_layout(const struct csv_row *header, const struct layout *layout)
{
    for (size_t i = 0; i < layout->width; i++)
        if (column_named(header, layout->columns[i].names) == NO_COLUMN)
            return false;
    return layout->width > 1 || (layout->width == 1 && row_width(header) == 1);
}

/* By the header if it names every column that is needed, and otherwise by position. */
static void place_by_layout(struct table *table, const struct csv_row *header)
{
    const struct layout *layout = table->layout;
    size_t named[LAYOUT_MAX_COLUMNS];
    bool all_named = true;

    for (enum role role = 0; role < ROLE_COUNT; role++)
        table->places[role] = layout->width ? NO_COLUMN : column_with_role(header, role);
    for (size_t i = 0; i < layout->width; i++) {
        enum role role = layout->columns[i].role;

        named[i] = column_named(header, layout->columns[i].names);
        if (named[i] == NO_COLUMN)
            named[i] = column_with_role(header, role);
        all_named &= named[i] != NO_COLUMN || role >= ROLE_HOST;
    }
    for (size_t i = 0; i < layout->width; i++)
        if (layout->columns[i].role != ROLE_UNUSED)
            table->places[layout->columns[i].role] = all_named ? named[i] : i;
}

static int place_by_option(struct table *table, const struct csv_row *header, enum role role,
                           struct span given, struct error *err)
{
    char name[128], *end;

    snprintf(name, sizeof(name), "%.*s", (int)given.length, given.text);

    unsigned long number = strtoul(name, &end, 10);
    size_t place = *end ? column_named(header, name) : number - 1;

    if (place >= CSV_MAX_FIELDS && !span_is(given, "none"))
        return error_set(err,
                         "there is no column \"%s\" for the %s; give --columns a name from the "
                         "header, or a number from 1",
                         name, role_names[role]);
    for (enum role other = 0; other < ROLE_COUNT; other++)
        if (table->places[other] == place)
            table->places[other] = NO_COLUMN;
    table->places[role] = place;
    return 0;
}

static struct span name_of(const struct table *table, const struct csv_row *header, enum role role)
{
    size_t place = table->places[role];

    return place < header->count ? header->fields[place] : (struct span){"", 0};
}

static double settle_unit(const struct table *table, const struct csv_row *header, enum role role,
                          double from_options, double from_layout)
{
    if (from_options > 0)
        return from_options;
    return from_layout > 0 ? from_layout : column_unit(name_of(table, header, role), role);
}

static int settle_units(struct table *table, const struct csv_row *header,
                        const struct trace_options *options, struct error *err)
{
    const struct layout *layout = table->layout;

    table->offset_unit =
        (uint64_t)settle_unit(table, header, ROLE_OFFSET, (double)options->offset_unit_bytes,
                              (double)layout->offset_unit);
    table->size_unit = (uint64_t)settle_unit(
        table, header, ROLE_SIZE, (double)options->size_unit_bytes, (double)layout->size_unit);
    table->time_unit =
        settle_unit(table, header, ROLE_TIME, options->time_unit_seconds, layout->time_unit);
    /* No table counts its sizes more coarsely than its offsets. A row with no size is one unit. */
    if (table->places[ROLE_SIZE] == NO_COLUMN || (!table->size_unit && table->offset_unit == 1))
        table->size_unit = table->offset_unit;
    if (!table->offset_unit)
        return error_set(err, "the offsets could be in bytes or in sectors; say which with "
                              "--offset-unit bytes or --offset-unit sectors");
    if (!table->size_unit)
        return error_set(err, "the sizes could be in bytes or in sectors; say which with "
                              "--size-unit bytes or --size-unit sectors");
    return 0;
}

/* A row that is shorter or longer than its fellows has lost a field or run into the next. */
static void settle_widths(struct table *table, const struct csv_row *header)
{
    size_t stated = table->has_header ? header->count : table->layout->width;

    table->min_width = stated < table->usual_width ? stated : table->usual_width;
    table->max_width = stated > table->usual_width ? stated : table->usual_width;
    if (!table->layout->width)
        table->min_width = 0;
    for (enum role role = 0; role < ROLE_COUNT; role++)
        if (table->places[role] != NO_COLUMN && table->places[role] >= table->min_width)
            table->min_width = table->places[role] + 1;
    if (table->layout->width == 1 && !table->has_header)
        table->max_width = table->min_width;
    if (table->layout->open_ended || table->max_width < table->min_width)
        table->max_width = CSV_MAX_FIELDS;
}

int table_plan(struct table *table, const struct layout *layout, struct preview *preview,
               const struct trace_options *options, struct error *err)
{
    const struct csv_row *header = table_header(table, preview);

    table->layout = layout;
    place_by_layout(table, header);
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        struct span given = table_option(options->columns, role_names[role], 0);

        if (given.length && place_by_option(table, header, role, given, err))
            return -1;
    }
    if (table->places[ROLE_OFFSET] == NO_COLUMN)
        return error_set(err, "no column is known to hold the offset; name the columns, as in "
                              "--columns offset=3,size=4,op=2");
    table->op_values = options->ops;
    table->ops = layout->ops;
    if (csv_is_named(name_of(table, header, ROLE_OP), "iswrite|write"))
        table->ops = OPS_ONE_WRITES;
    if (csv_is_named(name_of(table, header, ROLE_OP), "isread|read"))
        table->ops = OPS_ONE_READS;
    snprintf(table->offset_name, sizeof(table->offset_name), "%.*s",
             SPAN_SHOWN(name_of(table, header, ROLE_OFFSET)));
    settle_widths(table, header);
    return settle_units(table, header, options, err);
}

bool table_fits(struct table *table, const struct layout *layout, struct preview *preview,
                const struct trace_options *options)
{
    size_t rows = 0, fitting = 0;
    struct access access;
    struct error unused;

    if (table->has_header)
        return header_shows_layout(table_header(table, preview), layout);
    if (options->columns || table_plan(table, layout, preview, options, &unused))
        return false;
    for (size_t i = table->first_line; i < preview->count; i++) {
        const struct csv_row *row = preview_split(preview, preview->lines[i], table->separator);
        size_t width = row_width(row);

        if (table_passes_over(table, row))
            continue;
        rows++;
        fitting += (width == layout->width || (width > layout->width && layout->open_ended)) &&
                   (!layout->confirm || layout->confirm(row, table->separator)) &&
                   table_parse_row(table, row, &access, &unused) == 0;
    }
    return fitting && 2 * fitting >= rows;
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
        const struct csv_row *row = preview_split(preview, preview->lines[i], table.separator);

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

static struct short_text describe_unit(const struct table *table, enum role role)
{
    uint64_t bytes = role == ROLE_OFFSET ? table->offset_unit : table->size_unit;
    struct short_text out = {""};

    if (role == ROLE_TIME && table->time_unit > 0)
        snprintf(out.text, sizeof(out.text), " (%.20s)", format_duration(table->time_unit).text);
    else if (role <= ROLE_SIZE)
        snprintf(out.text, sizeof(out.text), " (%.20s)",
                 bytes == 1              ? "bytes"
                 : bytes == SECTOR_BYTES ? "sectors"
                                         : format_size((double)bytes).text);
    return out;
}

void table_describe(const struct table *table, char *out, size_t size)
{
    FILE *text = fmemopen(out, size, "w");

    if (!text)
        return;
    for (enum role role = 0; role < ROLE_COUNT; role++)
        if (table->places[role] != NO_COLUMN)
            fprintf(text, "%s%s=%zu%s", role ? ", " : "; columns ", role_names[role],
                    table->places[role] + 1, describe_unit(table, role).text);
    if (table->places[ROLE_SIZE] == NO_COLUMN)
        fputs("; no size, so a row is one unit", text);
    if (table->places[ROLE_OP] == NO_COLUMN)
        fputs("; no op, so all are reads", text);
    fclose(text);
}
