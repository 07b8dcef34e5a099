/* fio's --write_iolog: "FILE ACTION [OFFSET LENGTH]", after the microseconds in version 3. */
#include "trace/fields.h"
#include "trace/format.h"

/* "fio version 3 iolog", which also stands wherever fio has appended another run. */
static bool is_heading(const struct csv_row *row, uint64_t *version)
{
    return row->count == 4 && span_is(row->fields[0], "fio") &&
           span_is(row->fields[1], "version") && span_is(row->fields[3], "iolog") &&
           field_digits(row->fields[2], version);
}

static bool has_fio(struct preview *preview)
{
    uint64_t version;

    for (size_t i = 0; i < preview->count && i < CSV_MAX_TITLE_LINES; i++)
        if (is_heading(preview_split(preview, preview->lines[i], ' '), &version))
            return true;
    return false;
}

static enum op fio_op(struct span action)
{
    if (action.length == 4 && memcmp(action.text, "read", 4) == 0)
        return OP_READ;
    if (action.length == 5 && memcmp(action.text, "write", 5) == 0)
        return OP_WRITE;
    if (span_is(action, "read|write"))
        return action.length == 4 ? OP_READ : OP_WRITE;
    return span_is(action, "trim|sync|datasync|sync_file_range|wait") ? OP_OTHER : OP_UNKNOWN;
}

/* From the right, since a file's name may hold spaces. */
static int parse_action(const struct csv_row *row, bool timed, struct access *access,
                        struct error *err)
{
    uint64_t offset, length, microseconds;

    if (row->count < 4U + timed)
        return error_set(err, "the line is not \"%sFILE ACTION OFFSET LENGTH\"",
                         timed ? "TIME " : "");

    const struct span *action = &row->fields[row->count - 3];
    struct span name = span_join(row->fields[timed], action[-1]);

    *access = (struct access){.volume = field_volume(name), .time = NAN, .op = fio_op(*action)};
    if (access->op == OP_UNKNOWN)
        return error_set(err, "\"%.*s\" is none of fio's actions", SPAN_SHOWN(*action));
    if (field_whole("offset", action[1], ' ', &offset, err) ||
        field_whole("length", action[2], ' ', &length, err) ||
        (timed && field_whole("time", row->fields[0], ' ', &microseconds, err)))
        return -1;
    if (timed)
        access->time = 1e-6 * (double)microseconds;
    return access_locate(access, offset, 1, length, 1, err);
}

static int read_fio(struct reader *reader, struct trace_file *file, struct error *err)
{
    uint64_t version = 0;
    double run_start = 0; /* each run's clock starts at zero */
    struct access access;
    struct csv_row row;
    struct span line;
    int status;

    while ((status = text_line(file->input, &line, err)) > 0) {
        csv_split(line, ' ', &row);
        if (version && parse_action(&row, version == 3, &access, err) == 0) {
            access.time += run_start;
            if (reader_access(reader, &access, err))
                return -1;
        } else if (is_heading(&row, &version)) {
            if (version != 2 && version != 3)
                return error_set(err, "%s: only versions 2 and 3 of fio's iolog can be read",
                                 file->input->name);
            run_start = fmax(0, reader->latest);
        } else if (version && !csv_row_is_blank(&row) &&
                   !span_is(row.fields[row.count - 1], "add|open|close") &&
                   reader_bad_row(reader, err)) {
            return -1;
        }
    }
    if (status == 0 && !version)
        return error_set(err, "%s: the heading \"fio version N iolog\" is missing; check --format",
                         file->input->name);
    return status;
}

const struct trace_format format_fio = {
    .name = "fio", .aliases = "iolog|fio-iolog", .has_lines = has_fio, .read = read_fio};
