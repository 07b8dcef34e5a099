/* bcc's biosnoop, from Python or libbpf-tools: "0.000178 my app 1950 sda W 13092432 4096 0.61". */
#include "trace/formats/snoop.h"

/* The Python tool puts no space after the bytes, but only pads them to this width. */
#define BYTES_WIDTH 7
#define LATENCY_WIDTH 7

static bool read_biosnoop_header(const struct csv_row *row, struct snoop_columns *columns)
{
    static const char *const names[] = {
        "times|timestamp|time", "comm", "pid", "disk", "t", "sector", "bytes", NULL};

    columns->timed = true;
    columns->time_unit = 1;
    columns->trailing = row_width(row) - 7;
    return snoop_names_follow(row, 0, names) &&
           csv_is_named(row->fields[row_width(row) - 1], "latms");
}

/*
 * Cuts off the pattern's letter or a latency of a second or more, where that has run into the
 * bytes, as in "1048576S" and "10485761250.50". Returns whether it did.
 */
static bool part_bytes(struct span *bytes)
{
    if (bytes->length <= BYTES_WIDTH)
        return false;
    if (strchr("SR?", bytes->text[bytes->length - 1]))
        bytes->length--;
    else if (bytes->length == BYTES_WIDTH + LATENCY_WIDTH && bytes->text[bytes->length - 3] == '.')
        bytes->length = BYTES_WIDTH;
    else
        return false;
    return true;
}

static bool is_op_at(const struct csv_row *row, size_t place)
{
    return !starts_number(row->fields[place]) && starts_number(row->fields[place + 1]) &&
           starts_number(row->fields[place + 2]);
}

static int read_biosnoop_row(const struct csv_row *row, const struct snoop_columns *columns,
                             struct access *access, struct error *err)
{
    const struct span *fields = row->fields;
    size_t width = row_width(row);

    if (width < 5 + columns->trailing || !starts_number(fields[0]))
        return 0;

    size_t op = width - columns->trailing - 3;
    struct span bytes = fields[op + 3];

    if (is_op_at(row, op + 1) && part_bytes(&bytes))
        op++;
    else if (is_op_at(row, op))
        bytes = fields[op + 2];
    else
        return 0;
    access->op = rwbs_op(fields[op]);
    if (access->op == OP_UNKNOWN)
        return 0;
    /* Older versions leave the disk blank where they missed the request's start. */
    access->volume = starts_number(fields[op - 1]) && !starts_number(fields[op - 2])
                         ? 0
                         : field_volume(fields[op - 1]);
    return snoop_locate(access, fields[op + 1], bytes, columns->separator, err) ? -1 : 1;
}

static const struct snoop_tool biosnoop = {
    .read_header = read_biosnoop_header,
    .read_row = read_biosnoop_row,
    .usual = {.separator = ' ', .timed = true, .time_unit = 1, .trailing = 1},
    .shape = "TIME COMM PID DISK T SECTOR BYTES LAT",
};

static bool has_biosnoop(struct preview *preview)
{
    return snoop_has_header(&biosnoop, preview);
}

static bool has_biosnoop_rows(struct preview *preview)
{
    return snoop_has_rows(&biosnoop, preview);
}

static int read_biosnoop(struct reader *reader, struct trace_file *file, struct error *err)
{
    (void)file;
    return snoop_read(&biosnoop, reader, err);
}

const struct trace_format format_biosnoop = {.name = "biosnoop",
                                             .has_lines = has_biosnoop,
                                             .has_rows = has_biosnoop_rows,
                                             .also_table = true,
                                             .read = read_biosnoop};
