/* Trace files of any format in, requests out. docs/reference/traces.md describes the formats. */
#pragma once

#include "input/input.h"
#include "stream/request.h"

/* Of a date such as 01/02/2024. */
enum date_order {
    ORDER_UNKNOWN,
    DAY_FIRST,
    MONTH_FIRST,
};

/* Zeroed, it detects the format, and stops at the first bad row. */
struct trace_options {
    const char *format;
    bool skip_bad;
    bool separate; /* files share no volumes */

    /* For tables. Each overrides what the format or the header says. */
    const char *columns; /* "offset=lba,size=4" */
    const char *ops;     /* "read=0,write=1" */
    uint64_t offset_unit_bytes;
    uint64_t size_unit_bytes;
    double time_unit_seconds;
    enum date_order dates;

    bool read_ahead; /* decompress on a second thread */
    bool progress;   /* show it on standard error */
    bool quiet;      /* print neither the format nor warnings */
};

struct trace_sink {
    struct request_sink requests;
    /* Optional: a faster way in for one-page reads of object 0, with the context of `requests`. */
    int (*deliver_pages)(void *context, const uint64_t *pages, size_t count, struct error *err);
};

struct trace_summary {
    uint64_t reads, writes; /* requests */
    uint64_t references;
    uint64_t ignored; /* flushes, discards, and requests of no length */
    uint64_t bad_rows;
    double seconds;    /* 0 if the trace has no times */
    double start_time; /* seconds since 1970; 0 if unknown */
    double end_time;
};

struct trace;

/*
 * Opens the first file and finds its format. The files are read one after another, except that
 * blktrace's are merged by time. "-" is standard input. The arguments must outlive the trace.
 */
struct trace *trace_open(char *const *paths, size_t count, const struct trace_options *options,
                         struct error *err);
/* The same for one input, which the trace takes over even if it fails. */
struct trace *trace_open_input(struct input *input, const struct trace_options *options,
                               struct error *err);
/* Accepts NULL. */
void trace_close(struct trace *trace);

/*
 * Delivers every request, once. A trace with times also gives ticks. Only a recording holds the
 * other kinds, the other streams or REQUEST_DIRECT. Any other trace without a read or a write is an
 * error.
 */
int trace_run(struct trace *trace, struct trace_sink sink, struct trace_summary *summary,
              struct error *err);

/* All of the above in one call. `summary` may be NULL. */
int trace_read(char *const *paths, size_t count, const struct trace_options *options,
               struct request_sink sink, struct trace_summary *summary, struct error *err);

/* The notes of a recording (see trace/recording/recorder.h), or NULL. The closing one follows
 * trace_run(). */
const char *trace_opening_note(const struct trace *trace);
const char *trace_closing_note(const struct trace *trace);

/* Fails with the list of formats if there is none of this name. */
int trace_check_format(const char *name, struct error *err);
