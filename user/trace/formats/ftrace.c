/*
 * The block layer's tracepoints as ftrace, trace-cmd and perf script print them. What stands before
 * the time differs, and other events and call stacks may come in between:
 *
 *   my app-100 [001] ..... 500.000200: block_rq_issue: 8,0 WS 8192 () 2000 + 16 be,0,4 [my app]
 */
#include "trace/fields.h"
#include "trace/format.h"
#include "trace/formats/device_stack.h"

#define NO_EVENT SIZE_MAX

struct ftrace_state {
    struct block_events events;
    struct device_stack stack;
    bool warned;
};

static bool has_prefix(struct span field, const char *prefix)
{
    size_t length = strlen(prefix);

    return field.length >= length && strncasecmp(field.text, prefix, length) == 0;
}

static bool ends_in_colon(struct span field)
{
    return field.length && field.text[field.length - 1] == ':';
}

/* The place of a block event's name. It is none in the text of another event, such as a marker. */
static size_t find_event(const struct csv_row *row)
{
    for (size_t i = 0; i < row->count; i++) {
        struct span field = row->fields[i];

        if (!ends_in_colon(field))
            continue;
        if (has_prefix(field, "block_") || has_prefix(field, "block:block_"))
            return has_prefix(row->fields[0], "#") ? NO_EVENT : i;
        if (i > 1 && ends_in_colon(row->fields[i - 1]))
            break;
    }
    return NO_EVENT;
}

/* "500.000200:", perhaps before perf's period, or "1234us+:". Other clocks count no seconds. */
static double event_time(const struct csv_row *row, size_t event)
{
    struct error unused;
    uint64_t number;
    double time;

    if (event > 1 &&
        (field_digits(row->fields[event - 1], &number) || row->fields[event - 1].length == 1))
        event--;
    if (!event)
        return NAN;

    struct span field = row->fields[event - 1];
    const char *unit = memchr(field.text, 'u', field.length);

    if (unit && field_digits((struct span){field.text, (size_t)(unit - field.text)}, &number))
        return 1e-6 * (double)number;
    if (!ends_in_colon(field) || !memchr(field.text, '.', field.length--))
        return NAN;
    return field_time(field, ' ', 1, NULL, &time, &unused) ? NAN : time;
}

/* The value of "key=value", or a span with no text. */
static struct span raw_value(const struct csv_row *row, size_t event, const char *key)
{
    for (size_t i = event + 1; i < row->count; i++)
        if (has_prefix(row->fields[i], key))
            return (struct span){row->fields[i].text + strlen(key),
                                 row->fields[i].length - strlen(key)};
    return (struct span){"", 0};
}

/* The place of the "+" in "sector + count". Something follows the count unless it is cut off. */
static size_t find_plus(const struct csv_row *row, size_t event)
{
    for (size_t i = event + 4; i + 2 < row->count; i++)
        if (row->fields[i].length == 1 && *row->fields[i].text == '+')
            return i;
    return 0;
}

static int parse_tracepoint(const struct csv_row *row, size_t event, struct access *access,
                            struct error *err)
{
    const struct span *fields = row->fields;
    size_t plus = find_plus(row, event);
    struct span rwbs, sector, sectors;
    uint64_t first, count;

    if (plus && field_device(fields[event + 1], &access->volume)) {
        rwbs = fields[event + 2];
        sector = fields[plus - 1];
        sectors = fields[plus + 1];
    } else if (!field_whole("dev", raw_value(row, event, "dev="), ' ', &access->volume, err)) {
        rwbs = raw_value(row, event, "rwbs="); /* trace-cmd report -R */
        sector = raw_value(row, event, "sector=");
        sectors = raw_value(row, event, "nr_sector=");
    } else {
        return error_set(err, "the event lacks its \"major,minor RWBS ... sector + count [name]\"");
    }
    access->op = rwbs_op(rwbs);
    if (access->op == OP_UNKNOWN)
        return error_set(err, "\"%.*s\" is no kind of request", SPAN_SHOWN(rwbs));
    if (access->op == OP_OTHER)
        return 0;
    if (field_whole("sector", sector, ' ', &first, err) ||
        field_whole("count", sectors, ' ', &count, err))
        return -1;
    access->time = event_time(row, event);
    return access_locate(access, first, SECTOR_BYTES, count, SECTOR_BYTES, err);
}

static bool has_ftrace(struct preview *preview)
{
    struct access access;
    struct error unused;

    for (size_t i = 0; i < preview->count; i++) {
        const struct csv_row *row = preview_words(preview, preview->lines[i]);
        size_t event = find_event(row);

        /* Other events may fill the preview, so the tools' first lines count too. */
        if ((row->count == 3 && span_is(row->fields[1], "tracer:")) ||
            (row->count == 1 && has_prefix(row->fields[0], "cpus=")) ||
            (event != NO_EVENT && parse_tracepoint(row, event, &access, &unused) == 0))
            return true;
    }
    return false;
}

/* "8,0 R 3048 + 8 <- (253,0) 1000". One that is damaged only leaves a request on two devices. */
static void note_remap(struct device_stack *stack, const struct csv_row *row, size_t event)
{
    struct span device = raw_value(row, event, "old_dev="),
                sector = raw_value(row, event, "old_sector=");
    struct access to = {0};
    uint64_t from, first;
    struct error unused;

    if (!device.length && row->count == event + 9 && row->fields[event + 7].length > 2) {
        device = (struct span){row->fields[event + 7].text + 1, row->fields[event + 7].length - 2};
        sector = row->fields[event + 8];
    }
    if (parse_tracepoint(row, event, &to, &unused) == 0 &&
        (field_device(device, &from) || field_whole("", device, ' ', &from, &unused) == 0) &&
        field_whole("", sector, ' ', &first, &unused) == 0)
        device_stack_remap(stack, from, first * SECTOR_BYTES, &to);
}

static int read_event(struct ftrace_state *state, struct reader *reader, const struct csv_row *row,
                      size_t event, struct error *err)
{
    enum block_event kind = block_event_named(row->fields[event]);
    struct access access = {0};
    uint64_t device;

    if (kind == EVENT_PASSING &&
        span_is(row->fields[event], "block_bio_remap:|block:block_bio_remap:"))
        note_remap(&state->stack, row, event);
    if ((kind == EVENT_ISSUED || kind == EVENT_COMPLETED) && event + 1 < row->count &&
        field_device(row->fields[event + 1], &device))
        device_stack_note_disk(&state->stack, device);
    if (!block_events_want(&state->events, kind))
        return 0;
    if (parse_tracepoint(row, event, &access, err))
        return reader_bad_row(reader, err);
    if (kind == EVENT_QUEUED && !device_stack_queue(&state->stack, &access))
        return 0;
    return block_events_add(&state->events, reader, kind, &access, err);
}

static int read_ftrace(struct reader *reader, struct trace_file *file, struct error *err)
{
    struct ftrace_state state = {0};
    struct csv_row row;
    struct span line;
    int status;

    while ((status = text_line(file->input, &line, err)) > 0) {
        csv_split(span_plain_spaces(line), ' ', &row);

        size_t event = find_event(&row);

        if (event == NO_EVENT)
            reader_notes_loss(reader, line, &state.warned);
        else if ((status = read_event(&state, reader, &row, event, err)))
            break;
    }
    if (status == 0 && !state.events.best)
        status = error_set(err,
                           "%s: it has no event of a block request; record block:block_rq_issue, "
                           "or check --format",
                           file->input->name);
    if (status == 0)
        device_stack_warn(&state.stack, reader);
    return block_events_finish(&state.events, reader, status, err);
}

const struct trace_format format_ftrace = {.name = "ftrace",
                                           .aliases = "trace-cmd|perf|perf-script",
                                           .has_lines = has_ftrace,
                                           .also_table = true,
                                           .read = read_ftrace};
