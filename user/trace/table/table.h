/*
 * Traces that are tables, with a request in each row. A layout describes a published format. A
 * table is what a layout, a file's header and the options make of one file.
 */
#pragma once

#include "trace/calendar.h"
#include "trace/formats/block_events.h"
#include "trace/preview.h"

#define NO_COLUMN SIZE_MAX
#define LAYOUT_MAX_COLUMNS 9
#define MAX_WATCHED 4
#define OP_CACHE_BITS 6
#define NO_OFFSET_MESSAGE                                                                          \
    "no column is known to hold the offset; name the columns, as in --columns "                    \
    "offset=3,size=4,op=2"

enum role {
    ROLE_OFFSET,
    ROLE_SIZE,
    ROLE_OP,
    ROLE_VOLUME,
    ROLE_HOST, /* with the volume, it names a disk */
    ROLE_TIME,
    ROLE_EVENT,  /* of the block layer, where a request has a row for each */
    ROLE_REPEAT, /* how many requests the row stands for */
    ROLE_COUNT,
    ROLE_UNUSED = ROLE_COUNT,
};

enum op_style {
    OPS_WORDS,
    OPS_WORDS_OR_BLANK, /* a blank is no read or write */
    OPS_SCSI,           /* command codes in hexadecimal */
    OPS_ONE_WRITES,
    OPS_ONE_READS,
    OPS_ODD_READS, /* DiskSim's hexadecimal flags, of which the lowest says "read" */
    OPS_CALLS,     /* the letters of bcc's "slower" tools */
    OPS_TECTONIC,
};

struct table;

struct layout {
    size_t width; /* 0 if only a header or the options can tell the columns */
    struct {
        enum role role;
        const char *names; /* in a header, as for csv_is_named() */
    } columns[LAYOUT_MAX_COLUMNS];
    uint64_t offset_unit, size_unit; /* bytes */
    double time_unit;                /* seconds */
    double epoch;                    /* when its clock starts, in seconds since 1970 */
    enum op_style ops;
    size_t optional;      /* how many of the last columns may be missing */
    size_t process_place; /* of a name that may hold spaces; 0 if there is none */
    bool needs_header;    /* rows alone never show it */
    bool unordered;       /* not even --format can do without the header */
    bool open_ended;      /* more columns may follow */
    bool lookalike;       /* other tables look the same, but count in other units */
    /* Optional: what else a row must show to be recognised. */
    bool (*confirm)(const struct csv_row *row, char separator);
    /* Optional: the unit of its times, if that varies. 0 if it is unknown. */
    double (*find_time_unit)(const struct table *table, struct preview *preview);
};

struct table {
    /* From table_survey(). */
    char separator;
    size_t usual_width;
    bool has_header;
    size_t header_line, first_line; /* counted from 0 */
    size_t title_lines;
    /* A line above the rows has a word for each column, but none that is known for an offset. */
    bool has_names, names_adopted;
    size_t loose_place, loose_width; /* a column that may hold the separator, in rows this wide */

    /* From table_plan(). */
    const struct layout *layout;
    size_t places[ROLE_COUNT]; /* or NO_COLUMN */
    size_t min_width, max_width;
    uint64_t offset_unit, size_unit;
    double time_unit;
    enum op_style ops;
    const char *op_values; /* from the options */
    char offset_name[64];  /* in the header, by which a repeated one is known */
    struct calendar calendar;

    /* From table_plan_by_values(). */
    size_t clock_place;          /* of the time of day, if the time's column has only dates */
    size_t suspects[ROLE_COUNT]; /* unused columns that may have a role, or NO_COLUMN */
    bool size_unit_suspect;
    size_t watched_count;
    struct watched_column { /* an unused one, which becomes a suspect if its value ever changes */
        size_t place;
        enum role role;
        uint64_t hash;
    } watched[MAX_WATCHED];

    struct cached_op {
        uint64_t word;
        uint32_t length;
        enum op op;
    } op_cache[1 << OP_CACHE_BITS];
};

extern const char *const role_names[ROLE_COUNT];

bool table_has_options(const struct trace_options *options);
/* Checks how the lists of columns and ops are written. */
int table_check_options(const struct trace_options *options, struct error *err);
/* The value of the `skip`th "key=value" with this key in a list, or a span with no text. */
struct span table_option(const char *list, const char *key, size_t skip);

/* Finds the separator, the header and the first row. */
void table_survey(struct table *table, struct preview *preview,
                  const struct trace_options *options);
/* Takes the line of names, if there is one, for the header. */
void table_adopt_names(struct table *table, struct preview *preview);
/* The fields of a line of the preview, after table_join(). */
const struct csv_row *table_row(const struct table *table, struct preview *preview, size_t index);
/* Makes one field again of a name or an "8,0" that the separator has split. */
void table_join(const struct table *table, struct csv_row *row);
size_t count_numbers(const struct csv_row *row);
/* The header's fields, or none. They last until the preview is next split. */
const struct csv_row *table_header(const struct table *table, struct preview *preview);

/* The first column with one of these names, or NO_COLUMN. */
size_t column_named(const struct csv_row *header, const char *names);
bool column_has_role(struct span name, enum role role);
/* The column of a header that has a role by its name, or NO_COLUMN. */
size_t column_with_role(const struct csv_row *header, enum role role);
/* What a column's name says of its unit, in bytes or seconds; 0 if nothing. */
double column_unit(struct span name, enum role role);

/* Places the columns of a surveyed table by the layout, the header's names and the options. */
int table_place(struct table *table, const struct layout *layout, struct preview *preview,
                const struct trace_options *options, struct error *err);
/* Settles the units and all else that follows from the places. */
int table_settle(struct table *table, struct preview *preview, const struct trace_options *options,
                 struct error *err);
/* Both of the above. */
int table_plan(struct table *table, const struct layout *layout, struct preview *preview,
               const struct trace_options *options, struct error *err);
/* Whether the header, or else most rows, show this layout. Spoils the table. */
bool table_fits(struct table *table, const struct layout *layout, struct preview *preview,
                const struct trace_options *options);
/* Fails, naming the candidates, if the values suggest other units than the format's. */
int table_check_units(struct table *table, const char *format, struct preview *preview,
                      const struct trace_options *options, struct error *err);
/* For the notice of the format: "offset: column 2, in sectors; ...". */
void table_describe(const struct table *table, char *out, size_t size);

/* Whether a row holds no request and is no fault: blank, a comment, or the header again. */
bool table_passes_over(const struct table *table, const struct csv_row *row);
int table_parse_row(struct table *table, const struct csv_row *row, struct access *access,
                    struct error *err);
/* EVENT_QUEUED if the table has no column of events. */
enum block_event table_event(const struct table *table, const struct csv_row *row);
enum op table_op(const struct table *table, struct span field);

/* The number of fields, less the empty ones at the end. */
static inline size_t row_width(const struct csv_row *row)
{
    size_t width = row->count;

    while (width && !row->fields[width - 1].length)
        width--;
    return width;
}
