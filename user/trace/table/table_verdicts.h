/* How sure it is that one column has one role. */
#pragma once

#include "trace/table/table_columns.h"

#define KIND(name) (1U << EVENT_##name)
/* Numbers of disks are small. */
#define MOST_DISK_NUMBER 255
/* Fewer values than this may all rise by chance. */
#define ROWS_TO_RISE 8

enum verdict {
    NOT_IT,
    SUSPECT, /* it may be, but the preview would count the same either way */
    IN_DOUBT,
    LIKELY,
    CLEAR,
};

struct judge {
    struct table *table;
    struct table_columns *columns;
    struct preview *preview;
    const struct trace_options *options;
};

static inline enum hint hint_of(const struct column_facts *facts, enum role role)
{
    return name_hint(column_name(facts), role);
}

/* Whether nothing in the name, if there is one, says what the column is. */
bool is_nameless(const struct column_facts *facts);
bool shows_known_events(const struct column_facts *facts);
enum verdict column_verdict(const struct judge *judge, enum role role, size_t place);
