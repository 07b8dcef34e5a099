/*
 * Columns that no known name and no option has placed. Each is judged by what its name suggests and
 * by its values in the preview. One that is clear is used, and one in doubt stops the replay.
 */
#pragma once

#include "trace/table/table.h"

#define MOST_DISTINCT 64
#define SPELLINGS_KEPT 4

enum hint {
    HINT_NONE,
    HINT_FAINT, /* only values that could be nothing else bear it out */
    HINT_WEAK,
    HINT_STRONG,
};

enum hint name_hint(struct span name, enum role role);
/* In bytes or seconds; 0 if the name's words give none. */
double hinted_unit(struct span name, enum role role);
bool name_is_of_files(struct span name);
/* The same, or a descriptor, a key or the like. */
bool name_may_be_of_files(struct span name);
bool name_counts_blocks(struct span name);
/* Whether it names where a request ends, as "end_lba" does. */
bool name_is_of_ends(struct span name);
/* Whether it names a process, a latency, a priority or the like, which is no part of a request. */
bool name_is_of_other_things(struct span name);

/* All but the last few members count the cells of some kind. Empty cells are left out. */
struct column_facts {
    size_t cells;
    size_t numbers, wholes;
    size_t aligned; /* multiples of 512 */
    size_t round;   /* multiples of 8, and powers of two */
    size_t rises, falls, steps_of_one;
    size_t reads, writes, other_ops;
    size_t op_like;  /* words such as "put" or "ReadEx", which --ops would have to name */
    size_t scsi_ops; /* 28 and 2a */
    size_t events;
    size_t sizes_with_units;
    size_t devices, device_numbers, capitals, paths;
    size_t dates, days, clocks; /* a day is a date with no time */

    unsigned event_kinds; /* a bit for each enum block_event */
    bool event_words, tracepoints;
    double least, most, sum, last;
    size_t distinct; /* up to MOST_DISTINCT + 1 */
    uint64_t hashes[MOST_DISTINCT];
    char spellings[SPELLINGS_KEPT][32]; /* the first distinct values */
    char name[64];
};

struct table_columns {
    size_t count, rows;
    struct column_facts facts[CSV_MAX_FIELDS];
    size_t doubts[ROLE_COUNT]; /* a column that may have the role, or NO_COLUMN */
    bool offset_is_guess;
};

static inline struct span column_name(const struct column_facts *facts)
{
    return (struct span){(char *)facts->name, strlen(facts->name)};
}

/* A few bad rows must not hide what a column is. */
static inline bool nearly_all(const struct column_facts *facts, size_t cells)
{
    return cells && 10 * cells >= 9 * facts->cells;
}

/* Fills in the count, the rows and the facts of zeroed columns. */
void columns_survey(struct table_columns *columns, const struct table *table,
                    struct preview *preview);
/* How many rows touch a page that an earlier row touched with another value in this column. */
size_t rows_parted_by(const struct table *table, struct preview *preview, size_t place);
/* How many values of the column, up to 2, stand beside an offset of 0, as files' names would. */
size_t values_at_zero(const struct table *table, struct preview *preview, size_t place);
/* Whether the column only numbers the block that the offset lies in. */
bool column_follows_offset(const struct table *table, struct preview *preview, size_t place);
/* Whether nearly every row with one value is followed by a row for the same place with another. */
bool column_shows_steps(const struct table *table, struct preview *preview, size_t place);
/* What a word such as "put" or "ReadEx" seems to mean. */
enum op likely_op(struct span word);

/* The unit that makes the column's values dates of this century, or 0. */
double stamp_unit(const struct column_facts *facts);

/* Places what is clear, and notes the doubts. */
void table_judge(struct table *table, struct table_columns *columns, struct preview *preview,
                 const struct trace_options *options);
/* table_place(), table_judge() and table_settle(). Fails if any doubt is left. */
int table_plan_surely(struct table *table, const struct layout *layout,
                      struct table_columns *columns, struct preview *preview,
                      const struct trace_options *options, struct error *err);
/* How a message calls a column, as in "3 (NUM)", and how --columns can: "NUM" or "3". */
struct short_text column_title(const struct table_columns *columns, size_t place);
struct short_text column_key(const struct table_columns *columns, size_t place);
