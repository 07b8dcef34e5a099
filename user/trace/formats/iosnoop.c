/* perf-tools' iosnoop: "[START] [END] my app 1809 WS 202,1 17039968 4096 1.32". */
#include "trace/formats/snoop.h"

static bool read_iosnoop_header(const struct csv_row *row, struct snoop_columns *columns)
{
    static const char *const names[] = {"comm",  "pid",   "type",  "dev",
                                        "block", "bytes", "latms", NULL};
    size_t times = 0;

    while (times < row->count && csv_is_named(row->fields[times], "starts|ends"))
        times++;
    columns->timed = times > 0;
    columns->time_unit = 1;
    return snoop_names_follow(row, times, names) && row_width(row) == times + 7;
}

static int read_iosnoop_row(const struct csv_row *row, const struct snoop_columns *columns,
                            struct access *access, struct error *err)
{
    const struct span *fields = row->fields;
    size_t width = row_width(row);

    if (width < 6 || !starts_number(fields[width - 1]) || !starts_number(fields[width - 2]) ||
        !starts_number(fields[width - 3]))
        return 0;

    size_t device = width - 4;
    uint64_t major, minor;

    /* Between commas, "8,0" may be two fields. */
    if (columns->separator != ' ' && field_digits(fields[device - 1], &major) &&
        field_digits(fields[device], &minor)) {
        access->volume = major << MINOR_BITS | minor;
        device--;
    } else if (!field_device(fields[device], &access->volume)) {
        return 0;
    }
    access->op = rwbs_op(fields[device - 1]);
    if (access->op == OP_UNKNOWN)
        return 0;
    return snoop_locate(access, fields[width - 3], fields[width - 2], columns->separator, err) ? -1
                                                                                               : 1;
}

static const struct snoop_tool iosnoop = {
    .read_header = read_iosnoop_header,
    .read_row = read_iosnoop_row,
    .usual = {.separator = ' '},
    .shape = "COMM PID TYPE DEV BLOCK BYTES LAT",
};

static bool has_iosnoop(struct preview *preview)
{
    return snoop_has_header(&iosnoop, preview);
}

static bool has_iosnoop_rows(struct preview *preview)
{
    return snoop_has_rows(&iosnoop, preview);
}

static int read_iosnoop(struct reader *reader, struct trace_file *file, struct error *err)
{
    (void)file;
    return snoop_read(&iosnoop, reader, err);
}

const struct trace_format format_iosnoop = {.name = "iosnoop",
                                            .has_lines = has_iosnoop,
                                            .has_rows = has_iosnoop_rows,
                                            .also_table = true,
                                            .read = read_iosnoop};
