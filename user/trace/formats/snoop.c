#include "trace/formats/snoop.h"

/* Runs of a tool may follow each other in a file, each with its header and its own clock. */
struct snoop_run {
    struct snoop_columns columns;
    struct calendar calendar;
    double shift;
    bool fresh, new_clock;
    bool among_rows; /* no prose has come since the last header or row */
    bool warned;
};

bool snoop_names_follow(const struct csv_row *row, size_t place, const char *const *names)
{
    for (; *names; names++, place++)
        if (place >= row->count || !csv_is_named(row->fields[place], *names))
            return false;
    return true;
}

int snoop_locate(struct access *access, struct span sector, struct span bytes, char separator,
                 struct error *err)
{
    uint64_t first = 0, size;

    if (sector.length == 2 && span_is(sector, "-1"))
        access->op = OP_OTHER;
    if (access->op == OP_OTHER)
        return 0;
    if (field_whole("size", bytes, separator, &size, err) ||
        (size && field_whole("sector", sector, separator, &first, err)))
        return -1;
    /* Older kernels give sector 0 to a command that is passed through, such as a drive's poll. */
    if (!first && size % SECTOR_BYTES)
        access->op = OP_OTHER;
    return access_locate(access, first, SECTOR_BYTES, size, 1, err);
}

static bool take_header(const struct snoop_tool *tool, struct span line, struct csv_row *row,
                        struct snoop_columns *columns)
{
    struct snoop_columns found = {.separator = csv_guess_separator(line)};

    csv_split(span_plain_spaces(line), found.separator, row);
    if (!tool->read_header(row, &found))
        return false;
    *columns = found;
    return true;
}

/* Banners and messages are mostly words. A row that was damaged or cut off is mostly numbers. */
static bool is_message(const struct csv_row *row)
{
    size_t numbers = 0;

    for (size_t i = 0; i < row->count; i++)
        numbers += starts_number(row->fields[i]);
    return numbers < 4 && 2 * numbers < row_width(row);
}

/*
 * A compiler's warnings may come first, so the whole preview is searched. If rows follow the header
 * but none is as the tool prints it, someone has reworked the file, and it is read as a table.
 */
bool snoop_has_header(const struct snoop_tool *tool, struct preview *preview)
{
    struct snoop_columns columns = {0};
    bool reworked = false;
    struct access access;
    struct error unused;

    for (size_t i = 0; i < preview->count; i++) {
        if (take_header(tool, preview_copy(preview, preview->lines[i]), &preview->row, &columns) ||
            !columns.separator)
            continue;

        const struct csv_row *row =
            columns.separator == ' ' ? preview_words(preview, preview->lines[i])
                                     : preview_split(preview, preview->lines[i], columns.separator);

        if (tool->read_row(row, &columns, &access, &unused))
            return true;
        reworked |= !csv_row_is_blank(row) && !is_message(row);
    }
    return columns.separator && !reworked;
}

bool snoop_has_rows(const struct snoop_tool *tool, struct preview *preview)
{
    size_t rows = 0;
    struct access access;
    struct error unused;

    for (size_t i = 0; i < preview->count; i++)
        rows += tool->read_row(preview_words(preview, preview->lines[i]), &tool->usual, &access,
                               &unused) > 0;
    return 2 * rows > preview->count;
}

/* After prose, a line of numbers may be another command's output. A row has an op and a number. */
static bool shows_request(const struct csv_row *row)
{
    for (size_t i = 1; i + 1 < row->count; i++) {
        enum op op = rwbs_op(row->fields[i]);

        if ((op == OP_READ || op == OP_WRITE) && starts_number(row->fields[i + 1]))
            return true;
    }
    return false;
}

static int read_time(struct snoop_run *run, const struct reader *reader, struct span field,
                     double *time, struct error *err)
{
    const struct snoop_columns *columns = &run->columns;

    if (!columns->timed)
        return 0;
    if (field_time(field, columns->separator, columns->time_unit, &run->calendar, time, err))
        return -1;
    if (run->fresh && isfinite(*time)) {
        if (isfinite(reader->latest) && (run->new_clock || *time + run->shift < reader->latest - 1))
            run->shift = reader->latest - *time;
        run->fresh = run->new_clock = false;
    }
    *time += run->shift;
    return 0;
}

/* Returns 0 for a header or a message, and -1 for a row that is damaged. */
static int read_other_line(const struct snoop_tool *tool, struct snoop_run *run,
                           struct reader *reader, struct span line, struct csv_row *row,
                           struct error *err)
{
    struct snoop_columns before = run->columns;

    if (take_header(tool, line, row, &run->columns)) {
        run->new_clock |= run->columns.time_unit != before.time_unit;
        run->among_rows = run->fresh = true;
        run->calendar = (struct calendar){0};
        return 0;
    }
    if (reader_notes_loss(reader, line, &run->warned))
        return 0;
    csv_split(line, run->columns.separator, row);
    if (csv_row_is_blank(row))
        return 0;
    run->among_rows &= !is_message(row);
    if (is_message(row) || !(run->among_rows || shows_request(row)))
        return 0;
    return error_set(err, "the row is not \"%s\"", tool->shape);
}

/* The terminal echoes the Ctrl-C that ends a tool, right before a row. */
static struct span without_interrupt(struct span line)
{
    if (line.length >= 2 && memcmp(line.text, "^C", 2) == 0)
        return (struct span){line.text + 2, line.length - 2};
    return line;
}

int snoop_read(const struct snoop_tool *tool, struct reader *reader, struct error *err)
{
    struct snoop_run run = {.columns = tool->usual};
    struct csv_row row;
    struct span line;
    int status;

    while ((status = text_line(reader->input, &line, err)) > 0) {
        struct access access = {.time = NAN};

        line = without_interrupt(run.columns.separator == ' ' ? span_plain_spaces(line) : line);
        csv_split(line, run.columns.separator, &row);
        status =
            line.length && *line.text == '#' ? 0 : tool->read_row(&row, &run.columns, &access, err);
        run.among_rows |= status != 0;
        if (status == 0)
            status = read_other_line(tool, &run, reader, line, &row, err);
        else if (status > 0 && read_time(&run, reader, row.fields[0], &access.time, err))
            status = -1;
        if ((status < 0 && reader_bad_row(reader, err)) ||
            (status > 0 && reader_access(reader, &access, err)))
            return -1;
    }
    return status;
}
