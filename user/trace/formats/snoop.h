/*
 * What the tools of bcc and perf-tools print alike: a banner, a header, a row for each request, and
 * messages in between. Names may hold spaces or commas and are not quoted, so a row's fields are
 * found by their shape and not by their place.
 */
#pragma once

#include <ctype.h>

#include "trace/fields.h"
#include "trace/format.h"

/* What the last header said. */
struct snoop_columns {
    char separator;
    bool timed;           /* the first field is the time */
    double time_unit;     /* seconds, unless it is a time of day */
    uint64_t offset_unit; /* bytes */
    size_t trailing;      /* how many fields follow the size */
};

struct snoop_tool {
    /* Whether the row is this tool's header. If so, fills in all but the separator. */
    bool (*read_header)(const struct csv_row *row, struct snoop_columns *columns);
    /* Returns 1 with all but the time, 0 if the row has another shape, or -1. */
    int (*read_row)(const struct csv_row *row, const struct snoop_columns *columns,
                    struct access *access, struct error *err);
    struct snoop_columns usual; /* for rows whose header was cut away */
    const char *shape;          /* for the message about a bad row */
};

bool snoop_has_header(const struct snoop_tool *tool, struct preview *preview);
bool snoop_has_rows(const struct snoop_tool *tool, struct preview *preview);
int snoop_read(const struct snoop_tool *tool, struct reader *reader, struct error *err);

/* Whether the fields from `place` on have these names, which end in NULL. */
bool snoop_names_follow(const struct csv_row *row, size_t place, const char *const *names);
/* Sets the offset and the size. A flush, whose sector is -1 or 2^64 - 1, becomes OP_OTHER. */
int snoop_locate(struct access *access, struct span sector, struct span bytes, char separator,
                 struct error *err);

static inline bool starts_number(struct span field)
{
    return field.length &&
           isdigit((unsigned char)field.text[field.length > 1 && *field.text == '-']);
}
