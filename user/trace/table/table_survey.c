/* The shape of a table: its separator, its titles, its header and its first row. */
#include <ctype.h>
#include <stdio.h>

#include "trace/table/table.h"

static bool is_numeric(struct span field)
{
    size_t at = field.length > 1 && *field.text == '-';

    if (!field.length || !isdigit((unsigned char)field.text[at]))
        return false;
    for (; at < field.length; at++)
        if (!isdigit((unsigned char)field.text[at]) && !strchr(".,eE+' ", field.text[at]))
            return false;
    return true;
}

static size_t count_numbers(const struct csv_row *row)
{
    size_t numbers = 0;

    for (size_t i = 0; i < row->count; i++)
        numbers += is_numeric(row->fields[i]);
    return csv_row_is_blank(row) ? 0 : numbers;
}

/* Lines vote with their numbers, so that a title counts for little. */
static char usual_separator(struct preview *preview)
{
    size_t votes[128] = {0};
    char winner = ',';

    for (size_t i = 0; i < preview->count; i++) {
        char separator = csv_guess_separator(preview->lines[i]);

        votes[(int)separator] +=
            count_numbers(preview_split(preview, preview->lines[i], separator));
        if (votes[(int)separator] > votes[(int)winner])
            winner = separator;
    }
    return winner;
}

static size_t usual_width(struct preview *preview, char separator)
{
    size_t votes[CSV_MAX_FIELDS + 1] = {0}, winner = 0;

    for (size_t i = 0; i < preview->count; i++) {
        const struct csv_row *row = preview_split(preview, preview->lines[i], separator);
        size_t width = row_width(row);

        if (count_numbers(row) && ++votes[width] >= votes[winner])
            winner = width;
    }
    return winner;
}

/* A row with a fault in it must not pass for a title. */
static bool looks_like_data(const struct table *table, const struct csv_row *row)
{
    size_t width = row_width(row), numbers = count_numbers(row);

    if (width == 1 && table->usual_width == 1 &&
        !memchr(row->fields[0].text, ' ', row->fields[0].length))
        return isdigit((unsigned char)*row->fields[0].text) || numbers;
    return 2 * numbers > width ||
           (numbers && width >= table->usual_width && table->separator != ' ');
}

static const struct csv_row *split_header(const struct table *table, struct preview *preview,
                                          size_t index)
{
    struct span line = preview->lines[index];

    if (line.length && *line.text == '#')
        line = (struct span){line.text + 1, line.length - 1};
    return preview_split(preview, line, table->separator);
}

static bool is_header(const struct table *table, const struct csv_row *row, const char *columns)
{
    if (row->count < table->usual_width ||
        (table->separator == ' ' && table->usual_width && row->count > table->usual_width))
        return false;
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        struct span given = table_option(columns, role_names[role], 0);
        char name[128];

        snprintf(name, sizeof(name), "%.*s", (int)given.length, given.length ? given.text : "");
        for (size_t i = 0; !is_numeric(given) && i < row->count; i++)
            if (csv_is_named(row->fields[i], name))
                return true;
    }
    return !count_numbers(row) && column_with_role(row, ROLE_OFFSET) != NO_COLUMN;
}

static void find_header(struct table *table, struct preview *preview, const char *columns)
{
    size_t rows = 0;

    for (size_t i = 0; i < preview->count && i < CSV_MAX_TITLE_LINES && rows < 2; i++) {
        const struct csv_row *row = split_header(table, preview, i);

        if (is_header(table, row, columns)) {
            table->has_header = true;
            table->header_line = i;
            return;
        }
        rows += row_width(row) == table->usual_width && looks_like_data(table, row);
    }
}

void table_survey(struct table *table, struct preview *preview, const struct trace_options *options)
{
    *table = (struct table){.separator = usual_separator(preview)};
    table->usual_width = usual_width(preview, table->separator);
    find_header(table, preview, options->columns);
    for (; table->first_line < preview->count; table->first_line++) {
        const struct csv_row *row =
            preview_split(preview, preview->lines[table->first_line], table->separator);

        if (table->has_header ? table->first_line == table->header_line
                              : looks_like_data(table, row))
            break;
        table->title_lines += !table_passes_over(table, row);
    }
    if (table->has_header)
        table->first_line++;
    else if (table->first_line == preview->count || table->title_lines > CSV_MAX_TITLE_LINES)
        table->first_line = table->title_lines = 0; /* so that the first line gets the blame */
}

const struct csv_row *table_header(const struct table *table, struct preview *preview)
{
    if (table->has_header)
        return split_header(table, preview, table->header_line);
    preview->row.count = 0;
    return &preview->row;
}
