#include "input/csv.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"

#define ABSENT SIZE_MAX

struct csv_reader {
    struct input *input;
    const struct csv_column *columns;
    size_t column_count;
    char separator;
    size_t header_width;
    struct csv_row row;
    size_t places[]; /* of each column in a row */
};

/* The first of a column's names, for "%.*s". */
#define COLUMN_NAME(column) (int)strcspn((column).names, "|"), (column).names

/* Takes the row as the header. Returns how many columns it names, and a required one it lacks. */
static size_t place_columns(struct csv_reader *reader, size_t *lacking)
{
    size_t found = 0;

    *lacking = ABSENT;
    for (size_t column = reader->column_count; column--;) {
        reader->places[column] = ABSENT;
        for (size_t place = reader->row.count; place--;)
            if (csv_is_named(reader->row.fields[place], reader->columns[column].names))
                reader->places[column] = place;
        if (csv_has(reader, column))
            found++;
        else if (reader->columns[column].required)
            *lacking = column;
    }
    return found;
}

static int find_header(struct csv_reader *reader, struct error *err)
{
    size_t most_found = 0, to_report = ABSENT, lacking;
    struct span line;
    int status = 0;

    place_columns(reader, &to_report);
    while (reader->input->line < CSV_MAX_TITLE_LINES &&
           (status = text_line(reader->input, &line, err)) > 0) {
        reader->separator = csv_guess_separator(line);
        csv_split(line, reader->separator, &reader->row);
        reader->header_width = reader->row.count;

        size_t found = place_columns(reader, &lacking);

        if (found && lacking == ABSENT)
            return 0;
        if (found > most_found) {
            most_found = found;
            to_report = lacking;
        }
    }
    if (status < 0)
        return -1;
    return error_set(err, "%s: no header names the column \"%.*s\"; add it", reader->input->name,
                     COLUMN_NAME(reader->columns[to_report == ABSENT ? 0 : to_report]));
}

struct csv_reader *csv_open(struct input *input, const struct csv_column *columns, size_t count,
                            struct error *err)
{
    struct csv_reader *reader = xcalloc(1, sizeof(*reader) + count * sizeof(size_t));

    reader->input = input;
    reader->columns = columns;
    reader->column_count = count;
    if (text_begin(input, err) == 0 && find_header(reader, err) == 0)
        return reader;
    free(reader);
    return NULL;
}

void csv_close(struct csv_reader *reader)
{
    free(reader);
}

static bool repeats_header(const struct csv_reader *reader)
{
    for (size_t i = 0; i < reader->column_count; i++)
        if (csv_has(reader, i) && !csv_is_named(csv_cell(reader, i), reader->columns[i].names))
            return false;
    return true;
}

int csv_next(struct csv_reader *reader, struct error *err)
{
    struct span line;
    int status;

    while ((status = text_line(reader->input, &line, err)) > 0) {
        csv_split(line, reader->separator, &reader->row);
        if (!csv_row_is_blank(&reader->row) && !repeats_header(reader))
            break;
    }
    return status;
}

bool csv_has(const struct csv_reader *reader, size_t column)
{
    return reader->places[column] != ABSENT;
}

struct span csv_cell(const struct csv_reader *reader, size_t column)
{
    size_t place = reader->places[column];

    return place < reader->row.count ? reader->row.fields[place] : (struct span){"", 0};
}

static int blame_cell(const struct csv_reader *reader, size_t column, struct error *err)
{
    return error_set(err, "%s:%" PRIu64 ": %.*s %s", reader->input->name, reader->input->line,
                     COLUMN_NAME(reader->columns[column]), err->text);
}

/* A row wider than the header has an unquoted separator in it, which shifts its cells. */
static int check_cell(const struct csv_reader *reader, size_t column, struct error *err)
{
    for (size_t i = reader->header_width; i < reader->row.count; i++)
        if (reader->row.fields[i].length)
            return error_set(err, "is uncertain, as the row has more fields than the header; "
                                  "quote fields that hold the separator");
    return csv_cell(reader, column).length ? 0 : error_set(err, "is missing");
}

int csv_number(const struct csv_reader *reader, size_t column, double *value, struct error *err)
{
    if (check_cell(reader, column, err) ||
        csv_parse_real(csv_cell(reader, column), reader->separator, value, err))
        return blame_cell(reader, column, err);
    return 0;
}

static int parse_size_cell(struct span cell, char separator, uint64_t *bytes, struct error *err)
{
    struct span number = cell;
    char plain[128];
    double value;

    while (number.length && isalpha((unsigned char)number.text[number.length - 1]))
        number.length--;
    if (number.length == cell.length || !number.length)
        return csv_parse_whole(cell, separator, bytes, err);

    struct span unit = {cell.text + number.length, cell.length - number.length};

    if (csv_parse_real(number, separator, &value, err))
        return -1;
    snprintf(plain, sizeof(plain), "%.15g %.*s", value, SPAN_SHOWN(unit));
    return parse_size(plain, bytes, err);
}

int csv_size(const struct csv_reader *reader, size_t column, uint64_t *bytes, struct error *err)
{
    if (check_cell(reader, column, err) ||
        parse_size_cell(csv_cell(reader, column), reader->separator, bytes, err))
        return blame_cell(reader, column, err);
    return 0;
}
