/*
 * Tables as people save them: parted by commas, semicolons, tabs, bars or spaces, with quotes,
 * decimal commas and grouped digits. A quoted field cannot hold a line break.
 *
 * struct csv_reader reads a table by the names in its header. The functions after it are the parts
 * that it is made of, for readers that need speed or have no header.
 */
#pragma once

#include "input/text.h"

#define CSV_MAX_FIELDS 256
/* How far down a header is looked for. */
#define CSV_MAX_TITLE_LINES 100

struct csv_column {
    /* Parted by '|', as in "capacity_bytes|capacity". Only their letters and digits count. */
    const char *names;
    bool required;
};

struct csv_reader;

/*
 * Finds the first line that names every required column, in any order and letter case, and at
 * least one. Calls text_begin(). The input and the columns must outlive the reader.
 */
struct csv_reader *csv_open(struct input *input, const struct csv_column *columns, size_t count,
                            struct error *err);
void csv_close(struct csv_reader *reader);
/* Returns 1, 0 at the end, or -1. Passes over blank rows, # comments and repeated headers. */
int csv_next(struct csv_reader *reader, struct error *err);

/* `column` is an index into the columns given to csv_open(). */
bool csv_has(const struct csv_reader *reader, size_t column);
/* The cell, which is empty if the row or the file lacks it. */
struct span csv_cell(const struct csv_reader *reader, size_t column);
/* These name the file, line, column and cause when they fail, and the reader can go on. */
int csv_number(const struct csv_reader *reader, size_t column, double *value, struct error *err);
int csv_size(const struct csv_reader *reader, size_t column, uint64_t *bytes, struct error *err);

struct csv_row {
    size_t count;
    struct span fields[CSV_MAX_FIELDS]; /* trimmed and unquoted; any more are left out */
};

/* The likeliest separator of a line. ' ' stands for any run of spaces and tabs. */
char csv_guess_separator(struct span line);
/* Splits a line from text_line(). Only a line with a doubled quote is changed. */
void csv_split(struct span line, char separator, struct csv_row *row);
/* Whether every field is empty, or the row is a # comment. */
bool csv_row_is_blank(const struct csv_row *row);
/* Whether a header's field is one of `names`, as in struct csv_column. */
bool csv_is_named(struct span field, const char *names);

/*
 * Numbers that are not negative: "4096", "4,096", "4 096", "0x1000", "4096.0", "0,25", "1.5E+3",
 * and for a real "25%". The file's separator helps to tell a decimal mark from grouping; where
 * nothing does, they fail rather than guess. The message starts with the quoted field.
 */
int csv_parse_whole(struct span field, char separator, uint64_t *value, struct error *err);
int csv_parse_real(struct span field, char separator, double *value, struct error *err);
/* Whether it is "0x" and digits that fit in 64 bits. */
bool csv_parse_hexadecimal(struct span field, uint64_t *value);
/* Whether it is made of what numbers are made of, even if it is no valid one. */
bool csv_looks_numeric(struct span field);
/* Whether it is a number such as "9.05601E+09", which has fewer digits than its integer part. */
bool csv_is_rounded(struct span field, char separator);
