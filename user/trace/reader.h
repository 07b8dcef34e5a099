/*
 * What a format's parser works with: it takes bytes from `input`, and hands each access to the
 * reader, which turns it into a request, marks sequential runs, counts, and batches for the sink.
 */
#pragma once

#include <math.h>

#include "base/units.h"
#include "input/text.h"
#include "trace/progress.h"
#include "trace/trace.h"

#define SECTOR_BYTES 512
#define MAX_REQUEST_BYTES GIB
#define READER_BATCH 512
/* A volume may have this many sequential runs going at once. */
#define STREAMS_PER_SET 8
#define STREAM_SET_BITS 13

enum op {
    OP_UNKNOWN,
    OP_READ,
    OP_WRITE,
    OP_OTHER, /* a flush, a discard or the like, which is no reference */
};

struct access {
    uint64_t volume;
    uint64_t offset; /* bytes */
    uint64_t bytes;
    double time; /* seconds, or NAN */
    enum op op;
};

struct reader {
    const struct trace_options *options;
    struct trace_sink sink;
    struct trace_summary summary;
    struct progress progress;

    struct input *input;
    bool binary;             /* so that input->line counts records */
    uint64_t volume_salt;    /* sets this file's volumes apart from those of other files */
    double earliest, latest; /* of this file */
    double leap_seconds;     /* what its clock has leapt, which those two leave out */
    double first_leap_seconds;
    double next_tick_seconds;
    uint64_t next_page; /* after the last bare page */

    size_t batched;
    struct request batch[READER_BATCH];
    /* Where recent requests ended, latest first, in sets chosen by volume. */
    uint64_t stream_ends[1 << STREAM_SET_BITS][STREAMS_PER_SET];
};

/* Sets the offset and the size, from counts of units, unless either is out of bounds. */
static inline int access_locate(struct access *access, uint64_t offset, uint64_t offset_unit,
                                uint64_t size, uint64_t size_unit, struct error *err)
{
    /* The kernel gives a flush the sector -1, and so it does a command that is passed through. */
    if (!size || (offset == UINT64_MAX && offset_unit == SECTOR_BYTES))
        access->op = OP_OTHER;
    if (access->op == OP_OTHER)
        return 0;
    if (__builtin_mul_overflow(size, size_unit, &access->bytes) ||
        access->bytes > MAX_REQUEST_BYTES)
        return error_set(err, "the size of %s is above the limit of %s for one request",
                         format_size((double)size * (double)size_unit).text,
                         format_size(MAX_REQUEST_BYTES).text);
    if (__builtin_mul_overflow(offset, offset_unit, &access->offset) || access->offset > INT64_MAX)
        return error_set(err, "the offset is above the limit of 2^63 bytes");
    return 0;
}

/* These fail only when the sink does. */
int reader_access(struct reader *reader, const struct access *access, struct error *err);
/* A read of a whole object, which continues no run. */
int reader_object(struct reader *reader, uint64_t object, uint64_t bytes, double time,
                  struct error *err);
/* Reads of bare page numbers. */
int reader_pages(struct reader *reader, const uint64_t *pages, size_t count, struct error *err);
/* A request of any kind, as it is. */
int reader_request(struct reader *reader, const struct request *request, struct error *err);
int reader_flush(struct reader *reader, struct error *err);

/* `err` holds what is wrong with the current row. Returns 0 if the row is to be skipped. */
int reader_bad_row(struct reader *reader, struct error *err);
/*
 * Steps over the next record of a binary file. Returns 1 with its bytes, which last until the next
 * call, 0 at the end, or -1. A record that is cut off is a bad row.
 */
int reader_record(struct reader *reader, size_t size, const char **record, struct error *err);
/* The same for bytes that must follow a record, as part of it. */
int reader_record_rest(struct reader *reader, size_t size, struct error *err);

/* Whether a line is a tracing tool's word that it lost events. Warns of the first such line. */
bool reader_notes_loss(struct reader *reader, struct span line, bool *warned);

void reader_warn(struct reader *reader, const char *format, ...) PRINTF_LIKE(2, 3);
