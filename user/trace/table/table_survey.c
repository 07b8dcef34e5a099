/* The shape of a table: its separator, its titles, its header and its first row. */
#include <ctype.h>
#include <stdio.h>

#include "trace/fields.h"
#include "trace/table/table.h"

/* The longest name that Linux gives a process, with room for quotes. */
#define MOST_PROCESS_NAME 18

size_t count_numbers(const struct csv_row *row)
{
    size_t numbers = 0;

    for (size_t i = 0; i < row->count; i++)
        numbers += csv_looks_numeric(row->fields[i]);
    return csv_row_is_blank(row) ? 0 : numbers;
}

/* Whether a line's commas are only those of words such as "8,0" or "0,25", between spaces. */
static bool commas_stand_in_words(struct preview *preview, struct span line)
{
    const struct csv_row *row = preview_split(preview, line, ' ');
    size_t words = row->count, commas = 0;
    struct error unused;
    uint64_t number;

    for (size_t i = 0; i < words; i++) {
        if (!memchr(row->fields[i].text, ',', row->fields[i].length))
            continue;
        if (!field_device(row->fields[i], &number))
            return false;
        commas++;
    }
    row = preview_split(preview, line, ',');
    for (size_t i = 0; i < row->count && words > commas; i++)
        if (csv_parse_whole(row->fields[i], ',', &number, &unused) &&
            memchr(row->fields[i].text, ' ', row->fields[i].length))
            return true;
    return false;
}

/* Lines vote with their numbers, so that a title counts for little. */
static char usual_separator(struct preview *preview)
{
    size_t votes[128] = {0};
    char winner = ',';

    for (size_t i = 0; i < preview->count; i++) {
        char separator = csv_guess_separator(preview->lines[i]);

        if (separator == ',' && commas_stand_in_words(preview, preview->lines[i]))
            separator = ' ';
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
           (numbers && width >= table->usual_width && table->separator != ' ') ||
           (numbers > 1 && width == table->usual_width);
}

static const struct csv_row *split_header(const struct table *table, struct preview *preview,
                                          size_t index)
{
    struct span line = preview->lines[index];

    if (line.length && *line.text == '#')
        line = (struct span){line.text + 1, line.length - 1};
    return preview_split(preview, line, table->separator);
}

/* The column that makes rows wider than this header, or NO_COLUMN. */
static size_t loose_column(const struct table *table, const struct csv_row *header)
{
    if (table->separator == ',')
        return header->count + 1 == table->usual_width
                   ? column_named(header, "dev|device|majmin|majorminor")
                   : NO_COLUMN;
    if (table->separator != ' ' || !header->count)
        return NO_COLUMN;

    size_t process = column_named(header, "comm|command|process|processname|task");

    if (process == NO_COLUMN &&
        csv_is_named(header->fields[header->count - 1], "file|filename|path"))
        return header->count - 1;
    return process;
}

static bool is_as_wide_as_rows(const struct table *table, const struct csv_row *row)
{
    if (row->count < table->usual_width)
        return loose_column(table, row) != NO_COLUMN;
    return table->separator != ' ' || !table->usual_width || row->count == table->usual_width;
}

static void take_header(struct table *table, struct preview *preview, size_t index)
{
    const struct csv_row *header = split_header(table, preview, index);

    table->has_header = true;
    table->header_line = index;
    table->loose_place = loose_column(table, header);
    table->loose_width = header->count;
    if (table->loose_place != NO_COLUMN)
        table->usual_width = header->count;
}

void table_join(const struct table *table, struct csv_row *row)
{
    if (table->loose_place == NO_COLUMN || row->count <= table->loose_width)
        return;

    size_t extra = row->count - table->loose_width,
           after = table->loose_width - table->loose_place - 1;
    struct span *first = &row->fields[table->loose_place], whole = span_join(*first, first[extra]);
    uint64_t device;

    /* Any other row that is too wide has run into the next, and must be reported. */
    if (table->separator == ',' ? !field_device(whole, &device)
                                : after && whole.length > MOST_PROCESS_NAME)
        return;
    *first = whole;
    memmove(first + 1, first + 1 + extra, after * sizeof(*first));
    row->count -= extra;
}

const struct csv_row *table_row(const struct table *table, struct preview *preview, size_t index)
{
    struct csv_row *row = preview_split(preview, preview->lines[index], table->separator);

    table_join(table, row);
    return row;
}

static bool is_header(const struct table *table, const struct csv_row *row, const char *columns)
{
    if (!is_as_wide_as_rows(table, row))
        return false;
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        struct span given = table_option(columns, role_names[role], 0);
        char name[128];

        snprintf(name, sizeof(name), "%.*s", (int)given.length, given.length ? given.text : "");
        for (size_t i = 0; !csv_looks_numeric(given) && i < row->count; i++)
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
            take_header(table, preview, i);
            return;
        }
        rows += row_width(row) == table->usual_width && looks_like_data(table, row);
    }
}

/* Looks at the last line with any text above the first row. */
static void find_names(struct table *table, struct preview *preview)
{
    for (size_t i = table->first_line; i--;) {
        const struct csv_row *row = split_header(table, preview, i);
        size_t words = 0;

        for (size_t place = 0; place < row->count; place++)
            for (size_t at = 0; at < row->fields[place].length; at++)
                words += isalpha((unsigned char)row->fields[place].text[at]) ||
                         row->fields[place].text[at] & 0x80;
        if (!words)
            continue; /* blank, or a rule under the names */
        table->has_names = !count_numbers(row) && is_as_wide_as_rows(table, row) &&
                           (table->usual_width > 1 ? row_width(row) > 1 : row_width(row) == 1);
        table->header_line = i;
        return;
    }
}

void table_adopt_names(struct table *table, struct preview *preview)
{
    if (!table->has_names)
        return;
    take_header(table, preview, table->header_line);
    table->names_adopted = true;
    table->title_lines -= table->title_lines > 0;
}

void table_survey(struct table *table, struct preview *preview, const struct trace_options *options)
{
    *table = (struct table){.separator = usual_separator(preview), .loose_place = NO_COLUMN};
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
    else
        find_names(table, preview);
}

const struct csv_row *table_header(const struct table *table, struct preview *preview)
{
    if (table->has_header)
        return split_header(table, preview, table->header_line);
    preview->row.count = 0;
    return &preview->row;
}
