/*
 * bcc's ext4slower and its kin: "06:00:01 my app 100 R 8192 64 0.05 my file", with the offset in
 * KiB, or with -j the same between commas, with the offset in bytes.
 */
#include "trace/formats/snoop.h"

/* Fields, counted from the kind of call. */
enum {
    CALL_BYTES = 1,
    CALL_OFFSET,
    CALL_LATENCY,
    CALL_FILE
};

/* The size is what the call returned, so it may be an error, with or without its sign. */
#define MOST_ERRNO 4095

static bool read_slower_header(const struct csv_row *row, struct snoop_columns *columns)
{
    static const char *const names[] = {
        "time|endtimeus|endtimens", "comm|task",     "pid", "t|type", "bytes", "offkb|offsetb",
        "latms|latencyus",          "filename|file", NULL};

    if (!snoop_names_follow(row, 0, names) || row_width(row) != 8)
        return false;
    columns->timed = true;
    columns->time_unit = column_unit(row->fields[0], ROLE_TIME);
    columns->offset_unit = (uint64_t)column_unit(row->fields[5], ROLE_OFFSET);
    return true;
}

static bool is_call_at(const struct csv_row *row, size_t place)
{
    const struct span *call = &row->fields[place];

    return call->length == 1 && isalpha((unsigned char)*call->text) && starts_number(call[-1]) &&
           (starts_number(call[CALL_BYTES]) || span_is(call[CALL_BYTES], "ll_max")) &&
           starts_number(call[CALL_OFFSET]) && starts_number(call[CALL_LATENCY]);
}

static int read_slower_row(const struct csv_row *row, const struct snoop_columns *columns,
                           struct access *access, struct error *err)
{
    size_t width = row_width(row), place = 2;
    uint64_t offset, bytes;

    while (place + CALL_FILE < row->count && !is_call_at(row, place))
        place++;
    if (place + CALL_FILE >= row->count || !starts_number(row->fields[0]))
        return 0;

    const struct span *call = &row->fields[place];
    struct span name = call[CALL_FILE];

    access->op = call_op(*call);
    if (access->op == OP_UNKNOWN)
        return error_set(err, "\"%c\" is no kind of call that is known", *call->text);
    if (access->op == OP_OTHER || *call[CALL_BYTES].text == '-') {
        access->op = OP_OTHER;
        return 1;
    }
    if (place + CALL_FILE + 1 < width)
        name = span_join(name, row->fields[width - 1]);
    access->volume = field_volume(name);
    if (field_whole("size", call[CALL_BYTES], columns->separator, &bytes, err) ||
        field_whole("offset", call[CALL_OFFSET], columns->separator, &offset, err))
        return -1;
    if (UINT64_MAX - bytes < MOST_ERRNO || UINT32_MAX - bytes < MOST_ERRNO)
        access->op = OP_OTHER;
    return access_locate(access, offset, columns->offset_unit, bytes, 1, err) ? -1 : 1;
}

static const struct snoop_tool slower = {
    .read_header = read_slower_header,
    .read_row = read_slower_row,
    .usual = {.separator = ' ', .timed = true, .offset_unit = KIB},
    .shape = "TIME COMM PID T BYTES OFFSET LAT FILENAME",
};

static bool has_slower(struct preview *preview)
{
    return snoop_has_header(&slower, preview);
}

void warn_of_slower_tool(struct reader *reader)
{
    reader_warn(reader,
                "%s: a \"slower\" tool prints only calls above its threshold, 10 ms by default, so "
                "this may be filtered and miss most cache hits; trace with 0, as in \"ext4slower "
                "0\". It prints no folders, so files of one name count as one",
                reader->input->name);
}

static bool has_slower_rows(struct preview *preview)
{
    return snoop_has_rows(&slower, preview);
}

static int read_slower(struct reader *reader, struct trace_file *file, struct error *err)
{
    (void)file;
    warn_of_slower_tool(reader);
    return snoop_read(&slower, reader, err);
}

const struct trace_format format_fsslower = {
    .name = "fsslower",
    .aliases = "slower|ext4slower|xfsslower|btrfsslower|zfsslower|nfsslower|f2fsslower",
    .has_lines = has_slower,
    .has_rows = has_slower_rows,
    .also_table = true,
    .read = read_slower};
