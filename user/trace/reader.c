#include "trace/reader.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"

#define BAD_ROWS_SHOWN 5
#define GOLDEN_RATIO UINT64_C(0x9e3779b97f4a7c15)

static void show_progress(struct reader *reader)
{
    if (reader->options->progress)
        progress_show(&reader->progress, reader->input->stored_position,
                      reader->summary.reads + reader->summary.writes);
}

int reader_flush(struct reader *reader, struct error *err)
{
    const struct request_sink *sink = &reader->sink.requests;
    size_t count = reader->batched;

    reader->batched = 0;
    show_progress(reader);
    return count ? sink->deliver(sink->context, reader->batch, count, err) : 0;
}

static inline int add_access(struct reader *reader, uint64_t object, uint64_t first_page,
                             uint64_t pages, uint32_t flags, struct error *err)
{
    reader->summary.reads += !(flags & REQUEST_WRITE);
    reader->summary.writes += !!(flags & REQUEST_WRITE);
    reader->summary.references += pages;
    reader->batch[reader->batched++] = (struct request){
        .object = object, .first_page = first_page, .pages = pages, .flags = flags};
    return reader->batched == READER_BATCH ? reader_flush(reader, err) : 0;
}

int reader_request(struct reader *reader, const struct request *request, struct error *err)
{
    bool reference = request->stream == STREAM_REFERENCES, write = request->flags & REQUEST_WRITE;

    if (reference && request->kind == REQUEST_ACCESS)
        ++*(write ? &reader->summary.writes : &reader->summary.reads);
    if (reference && (request->kind == REQUEST_ACCESS || request->kind == REQUEST_SKIPPED))
        reader->summary.references += request->pages;
    reader->batch[reader->batched++] = *request;
    return reader->batched == READER_BATCH ? reader_flush(reader, err) : 0;
}

/*
 * Whether one of the volume's last few runs ended at `start`. An end is stored plus a hash of its
 * volume, so volumes that share a set take each other's places but never continue each other.
 */
static inline bool continues_run(struct reader *reader, uint64_t volume, uint64_t start,
                                 uint64_t end)
{
    uint64_t hash = volume * GOLDEN_RATIO + ~GOLDEN_RATIO;
    uint64_t *ends = reader->stream_ends[hash >> (64 - STREAM_SET_BITS)];
    uint64_t carried = end + hash;

#pragma GCC unroll 8
    for (int i = 0; i < STREAMS_PER_SET; i++) {
        uint64_t older = ends[i];

        ends[i] = carried;
        if (older == start + hash)
            return true;
        carried = older;
    }
    return false;
}

/* No trace pauses for a year: a time is missing, or the clock was set. Returns the time to use. */
static double leave_out_leap(struct reader *reader, double time)
{
    if (reader->first_leap_seconds == 0)
        reader->first_leap_seconds = fabs(time - reader->latest);
    reader->leap_seconds += time - reader->latest;
    return reader->latest;
}

/* Sends a tick if this is the first request of its second. A NAN changes nothing. */
static inline int note_time(struct reader *reader, double time, struct error *err)
{
    time -= reader->leap_seconds;
    if ((time > reader->latest + YEAR || time < reader->earliest - YEAR) &&
        isfinite(reader->latest))
        time = leave_out_leap(reader, time);
    reader->earliest = time < reader->earliest ? time : reader->earliest;
    reader->latest = time > reader->latest ? time : reader->latest;

    double elapsed = reader->summary.seconds + (reader->latest - reader->earliest);

    if (!(elapsed >= reader->next_tick_seconds && elapsed < REQUEST_MAX_SECONDS))
        return 0;

    struct request tick = request_tick(elapsed);

    reader->next_tick_seconds = floor(elapsed) + 1;
    return reader_request(reader, &tick, err);
}

int reader_access(struct reader *reader, const struct access *access, struct error *err)
{
    if (access->op == OP_OTHER || !access->bytes) {
        reader->summary.ignored++;
        return 0;
    }

    uint64_t object = access->volume + reader->volume_salt, end = access->offset + access->bytes;
    uint64_t first_page = access->offset >> PAGE_BITS, last_page = (end - 1) >> PAGE_BITS;
    uint32_t flags = access->op == OP_WRITE ? REQUEST_WRITE : 0;

    if (continues_run(reader, object, access->offset, end))
        flags |= REQUEST_SEQUENTIAL;
    if (note_time(reader, access->time, err))
        return -1;
    return add_access(reader, object, first_page, last_page - first_page + 1, flags, err);
}

int reader_object(struct reader *reader, uint64_t object, uint64_t bytes, double time,
                  struct error *err)
{
    if (!bytes) {
        reader->summary.ignored++;
        return 0;
    }
    if (note_time(reader, time, err))
        return -1;
    return add_access(reader, object + reader->volume_salt, 0, ((bytes - 1) >> PAGE_BITS) + 1, 0,
                      err);
}

int reader_pages(struct reader *reader, const uint64_t *pages, size_t count, struct error *err)
{
    if (reader->sink.deliver_pages && !reader->volume_salt) {
        reader->summary.reads += count;
        reader->summary.references += count;
        if (reader_flush(reader, err))
            return -1;
        return reader->sink.deliver_pages(reader->sink.requests.context, pages, count, err);
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t flags = pages[i] && pages[i] == reader->next_page ? REQUEST_SEQUENTIAL : 0;

        reader->next_page = pages[i] + 1;
        if (add_access(reader, reader->volume_salt, pages[i], 1, flags, err))
            return -1;
    }
    return 0;
}

void reader_warn(struct reader *reader, const char *format, ...)
{
    struct error message;
    va_list args;

    if (reader->options->quiet)
        return;
    va_start(args, format);
    vsnprintf(message.text, sizeof(message.text), format, args);
    va_end(args);
    progress_clear(&reader->progress);
    log_warning("%s", message.text);
}

static bool line_has(struct span line, const char *text)
{
    return memmem(line.text, line.length, text, strlen(text));
}

/* ftrace's heading, where it says that the buffer was overwritten. */
static bool tells_of_overwriting(struct span line)
{
    static const char heading[] = "# entries-in-buffer/entries-written: ";
    char numbers[64], *end;

    if (line.length < sizeof(heading) || memcmp(line.text, heading, strlen(heading)) != 0)
        return false;
    line = (struct span){line.text + strlen(heading), line.length - strlen(heading)};
    snprintf(numbers, sizeof(numbers), "%.*s", SPAN_SHOWN(line));

    uint64_t kept = strtoull(numbers, &end, 10);

    return *end == '/' && strtoull(end + 1, NULL, 10) > kept;
}

bool reader_notes_loss(struct reader *reader, struct span line, bool *warned)
{
    /* The first is bcc's, and then come those of libbpf-tools, ftrace, trace-cmd and perf. */
    if (!line_has(line, "Possibly lost ") && !line_has(line, " events on CPU") &&
        !line_has(line, "[LOST ") && !line_has(line, "EVENTS DROPPED]") &&
        !line_has(line, "PERF_RECORD_LOST") && !tells_of_overwriting(line))
        return false;
    if (!*warned)
        reader_warn(reader,
                    "%s:%" PRIu64 ": the tool lost events, so requests are missing; trace again "
                    "with a larger buffer",
                    reader->input->name, reader->input->line);
    *warned = true;
    return true;
}

int reader_bad_row(struct reader *reader, struct error *err)
{
    error_prepend(err, reader->binary ? "%s: record %" PRIu64 : "%s:%" PRIu64, reader->input->name,
                  reader->input->line);
    if (!reader->options->skip_bad)
        return error_set(err, "%s; mend it, or go on without it with --skip-bad", err->text);
    if (++reader->summary.bad_rows <= BAD_ROWS_SHOWN)
        reader_warn(reader, "%s", err->text);
    return 0;
}

int reader_record_rest(struct reader *reader, size_t size, struct error *err)
{
    struct input *input = reader->input;

    if (input_available(input) < size && input_fill(input, size, err))
        return -1;
    if (input_available(input) < size) {
        input->next = input->end;
        error_set(err, "the file is cut off inside this record");
        return reader_bad_row(reader, err);
    }
    input->next += size;
    return 1;
}

int reader_record(struct reader *reader, size_t size, const char **record, struct error *err)
{
    struct input *input = reader->input;

    if (!input_available(input) && input_fill(input, size, err))
        return -1;
    if (!input_available(input))
        return 0;
    input->line++;

    int status = reader_record_rest(reader, size, err);

    if (status > 0)
        *record = input->next - size;
    return status;
}
