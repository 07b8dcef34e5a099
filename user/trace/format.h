/* The formats, each in its own file, and the choice between them. */
#pragma once

#include "trace/reader.h"
#include "trace/table/table.h"

/* A file whose format is known, and of which nothing has been delivered. */
struct trace_file {
    struct input *input;
    const struct trace_format *format; /* NULL if the file is empty */
    struct table table;                /* if the format has a layout */
    char *opening_note, *closing_note; /* of a recording */
};

struct trace_format {
    const char *name;
    const char *aliases; /* parted by '|' */

    /* One of these three says how the format is recognised. */
    bool (*has_bytes)(const char *bytes, size_t size);
    bool (*has_lines)(struct preview *preview);
    const struct layout *layout;
    bool unmarked; /* only plausible values show it, so a format with a mark goes first */

    /* Optional: reads what comes before the first request. */
    int (*begin)(struct trace_file *file, struct error *err);
    /* One of these two: the second takes all the files in a row that have this format. */
    int (*read)(struct reader *reader, struct trace_file *file, struct error *err);
    int (*read_merged)(struct reader *reader, struct trace_file *files, size_t count,
                       struct error *err);
};

extern const struct trace_format format_recording, format_blktrace, format_vscsi, format_oracle,
    format_u64, format_fio, format_blkparse, format_msr, format_systor, format_tencent,
    format_alibaba, format_spc, format_cloudphysics, format_arc, format_ids, format_csv;

/* Every format, followed by NULL. */
extern const struct trace_format *const trace_formats[];

/* Fills in the rest of `file` from the start of its input and the options. */
int format_choose(struct trace_file *file, const struct trace_options *options, struct error *err);

/* The `read` of the formats that have a layout. */
int table_read(struct reader *reader, struct trace_file *file, struct error *err);

/* What a SCSI command does. */
enum op scsi_op(unsigned code);
/* What the block layer's letters for a request mean, as in "WS" or "RA". */
enum op rwbs_op(struct span letters);
