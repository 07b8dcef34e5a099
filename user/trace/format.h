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
    /* Optional: whether these are its rows without their header, for a refusal to suggest it. */
    bool (*has_rows)(struct preview *preview);
    bool unmarked;   /* only plausible values show it, so a format with a mark goes first */
    bool also_table; /* with options for tables, and no --format, it is read as one */

    /* Optional: reads what comes before the first request. */
    int (*begin)(struct trace_file *file, struct error *err);
    /* One of these two: the second takes all the files in a row that have this format. */
    int (*read)(struct reader *reader, struct trace_file *file, struct error *err);
    int (*read_merged)(struct reader *reader, struct trace_file *files, size_t count,
                       struct error *err);
};

extern const struct trace_format format_recording, format_blktrace, format_vscsi, format_oracle,
    format_u64, format_fio, format_blkparse, format_ftrace, format_biosnoop, format_iosnoop,
    format_fsslower, format_xperf, format_fiu, format_disksim, format_thesios, format_tectonic,
    format_msr, format_systor, format_tencent, format_alibaba, format_spc, format_cloudphysics,
    format_arc, format_ids, format_csv;

/* Every format, followed by NULL. */
extern const struct trace_format *const trace_formats[];

/* Fills in the rest of `file` from the start of its input and the options. */
int format_choose(struct trace_file *file, const struct trace_options *options, struct error *err);

/*
 * table_plan() for a format that no option named, or for csv. It also judges the columns that are
 * left over, and a failure shows them, with the nearest command that works.
 */
int table_plan_by_values(struct table *table, const struct trace_format *format,
                         struct preview *preview, const struct trace_options *options,
                         struct error *err);
/* The `read` of the formats that have a layout. */
int table_read(struct reader *reader, struct trace_file *file, struct error *err);

/* What a SCSI command does. */
enum op scsi_op(unsigned code);
/* What the block layer's letters for a request mean, as in "WS" or "RA". */
enum op rwbs_op(struct span letters);
/* What the letter for a call means in the output of bcc's "slower" tools. */
enum op call_op(struct span letter);
void warn_of_slower_tool(struct reader *reader);
