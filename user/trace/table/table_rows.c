/* A table's rows into accesses. */
#include "trace/fields.h"
#include "trace/format.h"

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

/* Which disk, and when. */
static inline int parse_context(const struct table *table, const struct span *fields,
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
                        &access->time, err))
        return -1;
    return 0;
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
    if (field_whole("offset", fields[places[ROLE_OFFSET]], table->separator, &offset, err) ||
        (places[ROLE_SIZE] != NO_COLUMN &&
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

static int read_rows(struct reader *reader, struct table *table, struct error *err)
{
    struct csv_row row;
    struct access access;
    struct span line;
    int status;

    while ((status = text_line(reader->input, &line, err)) > 0) {
        csv_split(line, table->separator, &row);
        if ((!line.length || *line.text == '#') && csv_row_is_blank(&row))
            continue;
        if (parse_row(table, &row, &access, err) == 0) {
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
    int status = read_rows(reader, table, err);

    if (status == 0 && table->places[ROLE_TIME] != NO_COLUMN && reader->earliest > reader->latest &&
        reader->summary.references > references_before)
        reader_warn(reader,
                    "%s: the times in column %zu are not used, so the duration is unknown; %s",
                    reader->input->name, table->places[ROLE_TIME] + 1,
                    table->time_unit > 0
                        ? "they are empty, or a spreadsheet has rounded them"
                        : "give their --time-unit, or write dates like 2024-01-31 12:00:00");
    reader->earliest += table->layout->epoch;
    reader->latest += table->layout->epoch;
    return status;
}
