/* blkparse's default output: "8,0  1  42  0.000012345  697  Q  WS 223490 + 8 [kjournald]". */
#include "trace/fields.h"
#include "trace/format.h"
#include "trace/formats/block_events.h"

/* blkparse prints a time before its first event as this, 2^64 ns less whole 2^32 s, plus the time.
 */
#define WRAPPED_ZERO_SECONDS 1266874889.709551616
#define MOST_EARLY_SECONDS 3600

enum {
    DEVICE,
    CPU,
    SEQUENCE,
    TIME,
    PID,
    ACTION,
    RWBS,
    SECTOR,
    PLUS,
    SECTORS
};

/* The first letter of the action, in lower case. */
static int action_letter(const struct csv_row *row)
{
    return *row->fields[ACTION].text | ('a' - 'A');
}

static bool is_event(const struct csv_row *row, uint64_t *device)
{
    return row->count > RWBS && field_device(row->fields[DEVICE], device) &&
           (row->fields[ACTION].length == 1 || row->fields[ACTION].length == 2) &&
           action_letter(row) >= 'a' && action_letter(row) <= 'z';
}

static bool has_blkparse(struct preview *preview)
{
    uint64_t number;

    for (size_t i = 0; i < preview->count; i++) {
        const struct csv_row *row = preview_split(preview, preview->lines[i], ' ');

        if (is_event(row, &number) && field_digits(row->fields[CPU], &number) &&
            field_digits(row->fields[PID], &number) && rwbs_op(row->fields[RWBS]) != OP_UNKNOWN)
            return true;
    }
    return false;
}

static bool opens_with(const struct csv_row *row, size_t place, const char *marks)
{
    return place < row->count && row->fields[place].length &&
           strchr(marks, *row->fields[place].text);
}

static int parse_event(const struct csv_row *row, struct access *access, struct error *err)
{
    const struct span *fields = row->fields;
    uint64_t sector, sectors;

    access->op = rwbs_op(fields[RWBS]);
    if (access->op == OP_UNKNOWN)
        return error_set(err, "\"%.*s\" is no kind of request", SPAN_SHOWN(fields[RWBS]));
    /* A flush has no range, and a SCSI command has its length and bytes instead. */
    if (opens_with(row, SECTOR, "[(") || opens_with(row, PLUS, "[("))
        access->op = OP_OTHER;
    if (access->op == OP_OTHER)
        return 0;
    if (row->count <= SECTORS || !opens_with(row, PLUS, "+"))
        return error_set(err, "the event lacks its \"sector + count\"");
    if (field_whole("sector", fields[SECTOR], ' ', &sector, err) ||
        field_whole("count", fields[SECTORS], ' ', &sectors, err) ||
        field_time(fields[TIME], ' ', 1, NULL, &access->time, err))
        return -1;
    if (access->time > WRAPPED_ZERO_SECONDS - MOST_EARLY_SECONDS &&
        access->time <= WRAPPED_ZERO_SECONDS)
        access->time -= WRAPPED_ZERO_SECONDS;
    return access_locate(access, sector, SECTOR_BYTES, sectors, SECTOR_BYTES, err);
}

/* Of a summary: "CPU0 (sda):", "Total (sda):", or "nginx (697)". */
static bool is_heading(const struct csv_row *row)
{
    struct span last = row->fields[row->count - 1];

    return row->count > 1 && last.length > 1 && memchr(last.text + last.length - 2, ')', 2);
}

/* Prose may stand before the first event, and from a summary's heading to the next event. */
static bool is_prose(const struct csv_row *row, bool *among_events)
{
    uint64_t device;

    if (csv_row_is_blank(row) || span_is(row->fields[0], "input|throughput|events|skips:"))
        return true;
    if (field_device(row->fields[0], &device))
        return false;
    for (size_t i = 0; i < row->count; i++)
        if (span_is(row->fields[i], "+"))
            return false;
    *among_events &= !is_heading(row);
    return !*among_events;
}

static int read_events(struct reader *reader, struct block_events *events, struct error *err)
{
    bool among_events = false;
    struct csv_row row;
    struct span line;
    int status;

    while ((status = text_line(reader->input, &line, err)) > 0) {
        struct access access = {0};

        csv_split(line, ' ', &row);
        if (!is_event(&row, &access.volume)) {
            if (is_prose(&row, &among_events))
                continue;
            error_set(err, "this is not an event in blkparse's default format");
            if (reader_bad_row(reader, err))
                return -1;
            continue;
        }
        among_events = true;

        enum block_event kind = block_event_named(row.fields[ACTION]);

        if (!block_events_want(events, kind))
            continue;
        if (parse_event(&row, &access, err) ? reader_bad_row(reader, err)
                                            : block_events_add(events, reader, kind, &access, err))
            return -1;
    }
    return status;
}

static int read_blkparse(struct reader *reader, struct trace_file *file, struct error *err)
{
    struct block_events events = {0};

    (void)file;
    return block_events_finish(&events, reader, read_events(reader, &events, err), err);
}

const struct trace_format format_blkparse = {
    .name = "blkparse", .has_lines = has_blkparse, .read = read_blkparse};
