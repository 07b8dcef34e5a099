#include "trace/trace.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/alloc.h"
#include "trace/format.h"

/* A clock that reads between 1990 and 2100 is taken to tell the date. */
#define EARLIEST_DATE 631152000.0
#define LATEST_DATE 4102444800.0

struct trace {
    char *const *paths;
    size_t path_count, opened;
    struct trace_file *files; /* those that are open, in order */
    size_t file_count;
    size_t groups_read;
    char announced[512];
    bool undated;
    struct reader reader;
};

static void close_file(struct trace_file *file)
{
    input_close(file->input);
    free(file->opening_note);
    free(file->closing_note);
}

/* Says what was found, unless the file before was the same. */
static void announce(struct trace *trace, const struct trace_file *file)
{
    const struct trace_options *options = trace->reader.options;
    const struct input *input = file->input;
    char columns[256] = "", text[sizeof(trace->announced)];

    if (file->format == &format_csv || file->format == &format_disksim ||
        table_has_options(options))
        table_describe(&file->table, columns, sizeof(columns));
    snprintf(text, sizeof(text), "format %s%s%s%s%s%s%s", file->format->name,
             input->compression ? ", " : "", input->compression ? input->compression : "",
             input->encoding ? ", " : "", input->encoding ? input->encoding : "",
             file->table.title_lines ? ", below a title" : "", columns);
    if (options->quiet || strcmp(text, trace->announced) == 0)
        return;
    progress_clear(&trace->reader.progress);
    log_notice("%s: %s", input->name, text);
    memcpy(trace->announced, text, sizeof(text));
}

/* Adds the input to the open files, unless it is empty, as the file of an idle CPU is. */
static int add_file(struct trace *trace, struct input *input, struct error *err)
{
    struct trace_file file = {.input = input};
    int status = format_choose(&file, trace->reader.options, err);

    if (status == 0 && file.format == &format_recording && trace->path_count > 1)
        status = error_usage(err,
                             "%s: a recording is replayed by itself; \"tierwise merge\" adds "
                             "up profiles",
                             input->name);
    if (status || !file.format) {
        close_file(&file);
        return status;
    }
    announce(trace, &file);
    trace->files = xreallocarray(trace->files, trace->file_count + 1, sizeof(file));
    trace->files[trace->file_count++] = file;
    return 0;
}

/* Opens files until `count` are open, or none is left. */
static int open_files(struct trace *trace, size_t count, struct error *err)
{
    while (trace->file_count < count && trace->opened < trace->path_count) {
        struct input *input = input_open(trace->paths[trace->opened++], err);

        if (!input || add_file(trace, input, err))
            return -1;
    }
    return 0;
}

/* Also finds a missing file now, rather than after hours with the ones before it. */
static int measure_files(struct trace *trace, struct error *err)
{
    bool all_regular = true;
    struct stat status;

    for (size_t i = 0; i < trace->path_count; i++) {
        if ((strcmp(trace->paths[i], "-") ? stat(trace->paths[i], &status) : fstat(0, &status)))
            return error_errno(err, errno, "cannot open %s", trace->paths[i]);
        all_regular &= S_ISREG(status.st_mode);
        trace->reader.progress.total_bytes += (uint64_t)status.st_size;
    }
    if (!all_regular)
        trace->reader.progress.total_bytes = 0;
    return 0;
}

static bool is_named(const struct trace *trace, const char *path)
{
    for (size_t i = 0; i < trace->path_count; i++)
        if (strcmp(trace->paths[i], path) == 0)
            return true;
    return false;
}

/* One CPU's file reads like a whole trace, but is only a part. */
static void warn_of_other_cpus(struct trace *trace)
{
    static const char infix[] = ".blktrace.";
    const char *path = trace->paths[0], *found = strstr(path, infix);
    char other[PATH_MAX];
    struct stat status;

    for (unsigned cpu = 0; found; cpu++) {
        snprintf(other, sizeof(other), "%.*s%s%u", (int)(found - path), path, infix, cpu);
        if (stat(other, &status) || !strchr("0123456789", path[strlen(path) - 1]))
            return;
        if (status.st_size && !is_named(trace, other)) {
            reader_warn(&trace->reader, "%s was left out; name every CPU's file, as in %.*s%s*",
                        other, (int)(found - path), path, infix);
            return;
        }
    }
}

static struct trace *trace_new(const struct trace_options *options)
{
    struct trace *trace = xcalloc(1, sizeof(*trace));

    trace->reader.options = options;
    return trace;
}

struct trace *trace_open(char *const *paths, size_t count, const struct trace_options *options,
                         struct error *err)
{
    struct trace *trace = trace_new(options);

    trace->paths = paths;
    trace->path_count = count;
    if (count)
        warn_of_other_cpus(trace);
    if (measure_files(trace, err) == 0 && open_files(trace, 1, err) == 0)
        return trace;
    trace_close(trace);
    return NULL;
}

struct trace *trace_open_input(struct input *input, const struct trace_options *options,
                               struct error *err)
{
    struct trace *trace = trace_new(options);

    if (add_file(trace, input, err) == 0)
        return trace;
    trace_close(trace);
    return NULL;
}

static void close_files(struct trace *trace, size_t count)
{
    for (size_t i = 0; i < count; i++)
        close_file(&trace->files[i]);
    trace->file_count -= count;
    for (size_t i = 0; i < trace->file_count; i++)
        trace->files[i] = trace->files[i + count];
}

void trace_close(struct trace *trace)
{
    if (!trace)
        return;
    close_files(trace, trace->file_count);
    free(trace->files);
    free(trace);
}

/* Files add up their times, but dated ones that overlap cannot last longer than their dates. */
static void add_period(struct trace *trace)
{
    struct reader *reader = &trace->reader;
    struct trace_summary *summary = &reader->summary;

    if (reader->earliest > reader->latest)
        return;
    if (reader->latest + fmax(0, reader->leap_seconds) > LATEST_DATE) {
        reader_warn(reader, "%s: the times lie after the year 2100, so they are not used%s",
                    reader->input->name, reader->binary ? "" : "; give their --time-unit");
        return;
    }
    if (reader->first_leap_seconds > 0)
        reader_warn(reader,
                    "%s: the times leap by %s; leaps of over a year are left out of the duration, "
                    "so check it",
                    reader->input->name, format_duration(reader->first_leap_seconds).text);
    summary->seconds += reader->latest - reader->earliest;
    trace->undated |= reader->earliest < EARLIEST_DATE;
    if (trace->undated) {
        summary->start_time = summary->end_time = 0;
        return;
    }
    if (summary->start_time == 0 || reader->earliest < summary->start_time)
        summary->start_time = reader->earliest;
    summary->end_time = fmax(summary->end_time, reader->latest);
    summary->seconds = fmin(summary->seconds, summary->end_time - summary->start_time);
}

/* Reads the first `count` open files, which are one, or else are to be merged. */
static int read_group(struct trace *trace, size_t count, struct error *err)
{
    struct reader *reader = &trace->reader;
    struct trace_file *files = trace->files;
    const struct trace_format *format = files->format;
    uint64_t done_before = reader->progress.done_bytes;

    reader->input = files->input;
    reader->binary = format->has_bytes;
    reader->earliest = INFINITY;
    reader->latest = -INFINITY;
    reader->leap_seconds = reader->first_leap_seconds = 0;
    if (reader->options->separate) {
        reader->volume_salt = trace->groups_read * 0xd6e8feb86659fd93;
        reader->next_page = 0;
    }
    for (size_t i = 1; i < count; i++)
        reader->progress.done_bytes += files[i].input->stored_position;
    if (reader->options->read_ahead && count == 1)
        input_read_ahead(files->input);
    if (format->read_merged ? format->read_merged(reader, files, count, err)
                            : format->read(reader, files, err))
        return -1;
    if (reader_flush(reader, err))
        return -1;
    add_period(trace);
    reader->progress.done_bytes = done_before;
    for (size_t i = 0; i < count; i++)
        reader->progress.done_bytes += files[i].input->stored_size;
    trace->groups_read++;
    return 0;
}

static int read_files(struct trace *trace, struct error *err)
{
    while (trace->file_count) {
        const struct trace_format *format = trace->files->format;
        size_t count = 1;

        for (; format->read_merged; count++) {
            if (open_files(trace, count + 1, err))
                return -1;
            if (trace->file_count == count || trace->files[count].format != format)
                break;
        }
        if (read_group(trace, count, err))
            return -1;
        if (format == &format_recording)
            break; /* it stays open for its notes */
        close_files(trace, count);
        if (open_files(trace, 1, err))
            return -1;
    }
    return 0;
}

int trace_run(struct trace *trace, struct trace_sink sink, struct trace_summary *summary,
              struct error *err)
{
    struct reader *reader = &trace->reader;

    reader->sink = sink;

    int status = read_files(trace, err);

    progress_clear(&reader->progress);
    *summary = reader->summary;
    if (status)
        return -1;
    if (summary->bad_rows)
        reader_warn(reader, "skipped %s bad row%s", format_count((double)summary->bad_rows).text,
                    summary->bad_rows == 1 ? "" : "s");
    if (summary->reads || summary->writes || trace_closing_note(trace))
        return 0;
    return error_set(err, "%s: there is no read or write in it; check the file and its format",
                     trace->path_count == 1 && strcmp(*trace->paths, "-") != 0 ? *trace->paths
                                                                               : "the trace");
}

int trace_read(char *const *paths, size_t count, const struct trace_options *options,
               struct request_sink sink, struct trace_summary *summary, struct error *err)
{
    struct trace *trace = trace_open(paths, count, options, err);
    struct trace_summary unwanted;
    int status = trace ? trace_run(trace, (struct trace_sink){.requests = sink},
                                   summary ? summary : &unwanted, err)
                       : -1;

    trace_close(trace);
    return status;
}

const char *trace_opening_note(const struct trace *trace)
{
    return trace->file_count ? trace->files->opening_note : NULL;
}

const char *trace_closing_note(const struct trace *trace)
{
    return trace->file_count ? trace->files->closing_note : NULL;
}
