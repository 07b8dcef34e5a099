/*
 * Windows' xperf as text. A header names the fields of each kind of event, and then all kinds come
 * mixed: "DiskRead, 8612, app.exe (3984), 11844, 0xffffe288, 0x018f0b8000, 0x00001000, 283, 0".
 */
#include "trace/fields.h"
#include "trace/format.h"

#define TIME_PLACE 1
#define PROCESS_PLACE 2

struct xperf_places {
    size_t offset, size, disk;
};

static enum op xperf_op(struct span event)
{
    if (event.length == 8 && strncasecmp(event.text, "DiskRead", 8) == 0)
        return OP_READ;
    if (event.length == 9 && strncasecmp(event.text, "DiskWrite", 9) == 0)
        return OP_WRITE;
    return event.length == 9 && strncasecmp(event.text, "DiskFlush", 9) == 0 ? OP_OTHER
                                                                             : OP_UNKNOWN;
}

static bool take_places(const struct csv_row *row, struct xperf_places *places)
{
    struct xperf_places found = {column_named(row, "byteoffset"), column_named(row, "iosize"),
                                 column_named(row, "disknum")};

    if (found.offset == NO_COLUMN || found.size == NO_COLUMN || found.disk == NO_COLUMN ||
        !csv_is_named(row->fields[TIME_PLACE], "timestamp"))
        return false;
    *places = found;
    return true;
}

/* With no header, the offset and the size follow the address of the request, all in hexadecimal. */
static bool find_places(const struct csv_row *row, struct xperf_places *places)
{
    uint64_t unused;

    for (size_t i = PROCESS_PLACE + 3; i + 3 < row->count; i++) {
        if (csv_parse_hexadecimal(row->fields[i - 1], &unused) &&
            csv_parse_hexadecimal(row->fields[i], &unused) &&
            csv_parse_hexadecimal(row->fields[i + 1], &unused)) {
            *places = (struct xperf_places){i, i + 1, i + 3};
            return true;
        }
    }
    return false;
}

static bool has_xperf(struct preview *preview)
{
    struct xperf_places unused;

    for (size_t i = 0; i < preview->count; i++) {
        struct span line = preview->lines[i];
        const struct csv_row *row = preview_split(preview, line, csv_guess_separator(line));

        if (row->count && (span_is(row->fields[0], "beginheader") ||
                           (xperf_op(row->fields[0]) != OP_UNKNOWN &&
                            (take_places(row, &unused) || find_places(row, &unused)))))
            return true;
    }
    return false;
}

/* How many commas the process has in its name, which ends in "(PID)". */
static size_t commas_in_process(const struct csv_row *row)
{
    for (size_t i = PROCESS_PLACE; i < row->count && !csv_looks_numeric(row->fields[i]); i++)
        if (row->fields[i].length && row->fields[i].text[row->fields[i].length - 1] == ')')
            return i - PROCESS_PLACE;
    return 0;
}

static int parse_disk_event(const struct csv_row *row, struct xperf_places places, char separator,
                            struct access *access, struct error *err)
{
    size_t shift = places.offset ? commas_in_process(row) : 0;
    const struct span *fields = row->fields + shift;
    uint64_t offset, size;

    if ((!places.offset && !find_places(row, &places)) || places.offset + shift >= row->count ||
        places.size + shift >= row->count || places.disk + shift >= row->count)
        return error_set(err, "the event lacks its ByteOffset, IOSize or DiskNum");
    if (field_whole("offset", fields[places.offset], separator, &offset, err) ||
        field_whole("size", fields[places.size], separator, &size, err) ||
        field_whole("disk", fields[places.disk], separator, &access->volume, err) ||
        field_time(row->fields[TIME_PLACE], separator, 1e-6, NULL, &access->time, err))
        return -1;
    return access_locate(access, offset, 1, size, 1, err);
}

/* Most lines are other events, so the first word is looked at before a line is split. */
static enum op op_of_line(struct span line, char *separator)
{
    char *at = line.text, *end = at + line.length;

    while (at < end && (is_blank(*at) || *at == '"'))
        at++;

    struct span word = {at, 0};

    while (at < end && (unsigned)((*at | ('a' - 'A')) - 'a') < 26)
        at++;
    word.length = (size_t)(at - word.text);
    while (at < end && (*at == ' ' || *at == '"'))
        at++;
    *separator = (char)(at < end && *at && strchr(";\t|", *at) ? *at : ',');
    return xperf_op(word);
}

static int read_xperf(struct reader *reader, struct trace_file *file, struct error *err)
{
    struct xperf_places places[OP_OTHER] = {0};
    struct csv_row row;
    struct span line;
    char separator;
    int status;

    while ((status = text_line(file->input, &line, err)) > 0) {
        struct access access = {.op = op_of_line(line, &separator)};

        if (access.op == OP_UNKNOWN)
            continue;
        csv_split(line, separator, &row);
        if (row.count > TIME_PLACE && !csv_looks_numeric(row.fields[TIME_PLACE]) &&
            (access.op == OP_OTHER || take_places(&row, &places[access.op])))
            continue;
        if (access.op != OP_OTHER &&
                    parse_disk_event(&row, places[access.op], separator, &access, err)
                ? reader_bad_row(reader, err)
                : reader_access(reader, &access, err))
            return -1;
    }
    return status;
}

const struct trace_format format_xperf = {.name = "xperf",
                                          .aliases = "etw",
                                          .has_lines = has_xperf,
                                          .also_table = true,
                                          .read = read_xperf};
