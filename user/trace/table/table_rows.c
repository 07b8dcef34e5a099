/* A table's rows into accesses. */
#include "trace/fields.h"
#include "trace/format.h"

#define MOST_REPEATS 100000

bool table_passes_over(const struct table *table, const struct csv_row *row)
{
    size_t place = table->places[ROLE_OFFSET];

    return csv_row_is_blank(row) || (row_width(row) == 1 && span_is(row->fields[0], "*|\x1a")) ||
           (place < row->count && csv_is_named(row->fields[place], table->offset_name));
}

/* A trace has few distinct ops, so each is worked out once. */
static inline enum op cached_op(struct table *table, struct span field)
{
    if (field.length - 1 >= sizeof(uint64_t))
        return table_op(table, field);

    uint64_t word = field_word(field);
    struct cached_op *entry = &table->op_cache[word * 0x9e3779b97f4a7c15 >> (64 - OP_CACHE_BITS)];

    if (entry->word != word || entry->length != field.length)
        *entry = (struct cached_op){word, (uint32_t)field.length, table_op(table, field)};
    return entry->op;
}

static int check_width(const struct table *table, const struct csv_row *row, struct error *err)
{
    size_t width = row_width(row),
           wanted = row->count < table->min_width ? table->min_width : table->max_width;

    if (row->count >= table->min_width && width <= table->max_width)
        return 0;
    return error_set(err, "the row has %zu field%s, not %zu", width, width == 1 ? "" : "s", wanted);
}

static int add_clock(struct span field, struct access *access, struct error *err)
{
    double seconds = NAN;

    if (field.length && !calendar_clock(&(struct calendar){0}, field, &seconds))
        return error_set(err, "time \"%.*s\" is no time of day", SPAN_SHOWN(field));
    access->time += seconds;
    return 0;
}

/* Which disk, and when. */
static inline int parse_context(struct table *table, const struct span *fields,
                                struct access *access, struct error *err)
{
    const size_t *places = table->places;
    uint64_t ticks;

    if (places[ROLE_VOLUME] != NO_COLUMN) {
        if (!fields[places[ROLE_VOLUME]].length)
            return error_set(err, "volume is missing");
        access->volume = field_volume(fields[places[ROLE_VOLUME]]);
    }
    if (places[ROLE_HOST] != NO_COLUMN)
        access->volume += field_host(fields[places[ROLE_HOST]]);
    if (places[ROLE_TIME] == NO_COLUMN)
        return 0;
    if (table->time_unit > 0 && field_digits(fields[places[ROLE_TIME]], &ticks))
        access->time = (double)ticks * table->time_unit;
    else if (field_time(fields[places[ROLE_TIME]], table->separator, table->time_unit,
                        &table->calendar, &access->time, err))
        return -1;
    return table->clock_place == NO_COLUMN ? 0 : add_clock(fields[table->clock_place], access, err);
}

static inline __attribute__((always_inline)) int
parse_row(struct table *table, const struct csv_row *row, struct access *access, struct error *err)
{
    const size_t *places = table->places;
    const struct span *fields = row->fields;
    uint64_t offset, size = 1;

    *access = (struct access){.time = NAN, .op = OP_READ};
    if ((row->count < table->min_width || row->count > table->max_width) &&
        check_width(table, row, err))
        return -1;
    if (places[ROLE_OP] != NO_COLUMN)
        access->op = cached_op(table, fields[places[ROLE_OP]]);
    if (access->op == OP_OTHER)
        return 0;
    if (access->op == OP_UNKNOWN)
        return error_set(err, "op \"%.*s\" is no known read or write (--ops can name it)",
                         SPAN_SHOWN(fields[places[ROLE_OP]]));
    if (field_whole("offset", fields[places[ROLE_OFFSET]], table->separator, &offset, err)) {
        access->op = OP_OTHER; /* if it is a flush, whose sector some tools print with a sign */
        return span_is(fields[places[ROLE_OFFSET]], "-1") && table->offset_unit == SECTOR_BYTES
                   ? 0
                   : -1;
    }
    if ((places[ROLE_SIZE] != NO_COLUMN &&
         field_whole("size", fields[places[ROLE_SIZE]], table->separator, &size, err)) ||
        parse_context(table, fields, access, err))
        return -1;
    return access_locate(access, offset, table->offset_unit, size, table->size_unit, err);
}

int table_parse_row(struct table *table, const struct csv_row *row, struct access *access,
                    struct error *err)
{
    uint64_t page;

    if (table->layout->width != 1 || table->offset_unit != PAGE_BYTES || row_width(row) != 1)
        return parse_row(table, row, access, err);
    *access = (struct access){.op = OP_OTHER}; /* a page number may take all 64 bits */
    return field_whole("page", row->fields[0], table->separator, &page, err);
}

enum block_event table_event(const struct table *table, const struct csv_row *row)
{
    size_t place = table->places[ROLE_EVENT];

    if (place == NO_COLUMN)
        return EVENT_QUEUED;
    return place < row->count ? block_event_named(row->fields[place]) : EVENT_UNKNOWN;
}

/* For a row that may be one event of a request, or stand for several requests. */
static int parse_counted_row(struct table *table, const struct csv_row *row, enum block_event kind,
                             struct access *access, uint64_t *repeats, struct error *err)
{
    size_t place = table->places[ROLE_REPEAT];

    if (table_parse_row(table, row, access, err))
        return -1;
    if (kind == EVENT_UNKNOWN)
        return error_set(
            err,
            "event \"%.*s\" is none of the block layer's (--columns event=none counts every row)",
            SPAN_SHOWN(row->fields[table->places[ROLE_EVENT]]));
    if (place != NO_COLUMN && access->op != OP_OTHER &&
        field_whole("repeat", row->fields[place], table->separator, repeats, err))
        return -1;
    if (*repeats > MOST_REPEATS)
        return error_set(err, "the row repeats more often than the limit of %s times",
                         format_count(MOST_REPEATS).text);
    return 0;
}

static int read_counted_row(struct reader *reader, struct table *table, struct block_events *events,
                            const struct csv_row *row, struct error *err)
{
    enum block_event kind = table_event(table, row);
    struct access access;
    uint64_t repeats = 1;

    if ((kind != EVENT_UNKNOWN && !block_events_want(events, kind)) || csv_row_is_blank(row))
        return 0;
    if (parse_counted_row(table, row, kind, &access, &repeats, err))
        return table_passes_over(table, row) ? 0 : reader_bad_row(reader, err);
    while (repeats--)
        if (block_events_add(events, reader, kind, &access, err))
            return -1;
    return 0;
}

static void watch_columns(struct table *table, const struct csv_row *row)
{
    for (size_t i = 0; i < table->watched_count; i++) {
        const struct watched_column *column = &table->watched[i];

        if (column->place < row->count && row->fields[column->place].length &&
            field_host(row->fields[column->place]) != column->hash &&
            !table_passes_over(table, row)) {
            table->suspects[column->role] = column->place;
            table->watched[i--] = table->watched[--table->watched_count];
        }
    }
}

static int read_rows(struct reader *reader, struct table *table, struct block_events *events,
                     struct error *err)
{
    bool counted =
        table->places[ROLE_EVENT] != NO_COLUMN || table->places[ROLE_REPEAT] != NO_COLUMN;
    struct csv_row row;
    struct access access;
    struct span line;
    int status;

    while ((status = text_line(reader->input, &line, err)) > 0) {
        csv_split(line, table->separator, &row);
        if ((!line.length || *line.text == '#') && csv_row_is_blank(&row))
            continue;
        if (table->loose_place != NO_COLUMN)
            table_join(table, &row);
        if (table->watched_count)
            watch_columns(table, &row);
        if (counted) {
            if (read_counted_row(reader, table, events, &row, err))
                return -1;
        } else if (parse_row(table, &row, &access, err) == 0) {
            if (access.op == OP_OTHER && csv_row_is_blank(&row))
                continue;
            if (reader_access(reader, &access, err))
                return -1;
        } else if (!table_passes_over(table, &row) && reader_bad_row(reader, err)) {
            return -1;
        }
    }
    return status;
}

/* Returns 1 with a page, 0 for a line without one, or -1. */
static int parse_page(struct reader *reader, const struct table *table, struct span line,
                      uint64_t *page, struct error *err)
{
    struct csv_row row;

    csv_split(line, table->separator, &row);
    if (table_passes_over(table, &row))
        return 0;
    if (check_width(table, &row, err) ||
        field_whole("page", row.fields[table->places[ROLE_OFFSET]], table->separator, page, err))
        return reader_bad_row(reader, err);
    return 1;
}

static int read_pages(struct reader *reader, const struct table *table, struct error *err)
{
    uint64_t pages[8 * READER_BATCH];
    size_t count = 0;
    struct span line;
    int status;

    while ((status = text_line(reader->input, &line, err)) > 0) {
        if (table->min_width > 1 || !field_digits(line, &pages[count]))
            status = parse_page(reader, table, line, &pages[count], err);
        if (status < 0)
            return -1;
        count += (size_t)status;
        if (count == sizeof(pages) / sizeof(*pages)) {
            if (reader_pages(reader, pages, count, err))
                return -1;
            count = 0;
        }
    }
    return status ? -1 : reader_pages(reader, pages, count, err);
}

static void warn_of_columns(struct reader *reader, const struct trace_file *file)
{
    const struct table *table = &file->table;
    const char *name = reader->input->name;

    if (table->ops == OPS_CALLS)
        warn_of_slower_tool(reader);
    if (file->format == &format_disksim && !reader->options->format && !reader->options->ops)
        reader_warn(reader,
                    "%s: a 1 in the last column is taken for a read, as in DiskSim, MQSim and "
                    "SSDsim; if it is a write here, give --ops read=0,write=1",
                    name);
    if (file->format == &format_disksim && table->time_unit > 0 &&
        reader->options->time_unit_seconds == 0)
        reader_warn(reader, "%s: the times are taken for %s; if they are not, give --time-unit",
                    name,
                    table->time_unit < 1e-6 ? "nanoseconds, as in MQSim and SSDsim"
                                            : "milliseconds, as in DiskSim");
    if (table->size_unit_suspect)
        reader_warn(reader,
                    "%s: the sizes are taken for bytes, as the offsets are, but look like sectors; "
                    "settle it with --size-unit",
                    name);
    for (enum role role = 0; role < ROLE_COUNT; role++)
        if (table->suspects[role] != NO_COLUMN)
            reader_warn(reader,
                        "%s: column %zu is not used, but may hold the %s; settle it with --columns "
                        "%s=%zu or %s=none",
                        name, table->suspects[role] + 1, role_names[role], role_names[role],
                        table->suspects[role] + 1, role_names[role]);
}

static void finish_times(struct reader *reader, const struct table *table)
{
    const char *cause = table->time_unit > 0
                            ? "they are empty, or a spreadsheet has rounded them"
                            : "give their --time-unit, or write dates like 2024-01-31 12:00:00";

    if (!calendar_finish(&table->calendar, &reader->earliest, &reader->latest)) {
        cause = "their dates read two ways, so give --dates day-first or --dates month-first";
        reader->earliest = INFINITY;
        reader->latest = -INFINITY;
    }
    if (reader->earliest > reader->latest)
        reader_warn(reader,
                    "%s: the times in column %zu are not used, so the duration is unknown; %s",
                    reader->input->name, table->places[ROLE_TIME] + 1, cause);
    reader->earliest += table->layout->epoch;
    reader->latest += table->layout->epoch;
}

int table_read(struct reader *reader, struct trace_file *file, struct error *err)
{
    struct table *table = &file->table;
    struct span line;

    for (size_t i = 0; i < table->first_line; i++)
        if (text_line(reader->input, &line, err) < 0)
            return -1;
    if (file->format == &format_ids && !table_has_options(reader->options))
        return read_pages(reader, table, err);

    uint64_t references_before = reader->summary.references;
    struct block_events events = {0};

    if (block_events_finish(&events, reader, read_rows(reader, table, &events, err), err))
        return -1;
    warn_of_columns(reader, file);
    if (table->places[ROLE_TIME] != NO_COLUMN && reader->summary.references > references_before)
        finish_times(reader, table);
    return 0;
}
