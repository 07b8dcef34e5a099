/* A table that cannot be read as it is: its columns are shown, and a command that would read it. */
#include <stdio.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "trace/format.h"
#include "trace/table/table_verdicts.h"

#define MOST_LISTED_BYTES 320

struct suggestion {
    struct trace_options options;
    char columns[256], ops[192];
    bool guesses_ops;
};

#define APPEND(buffer, ...)                                                                        \
    snprintf((buffer) + strlen(buffer), sizeof(buffer) - strlen(buffer), __VA_ARGS__)

static void suggest_ops(struct suggestion *out, const struct column_facts *facts)
{
    bool has_read = facts->reads;

    for (size_t i = 0; i < facts->distinct && i < SPELLINGS_KEPT; i++) {
        struct span word = {(char *)facts->spellings[i], strlen(facts->spellings[i])};
        enum op op = likely_op(word);

        if (table_op(&(struct table){0}, word) != OP_UNKNOWN || strpbrk(word.text, ",'"))
            continue;
        if (span_is(word, "0|1|false|true"))
            op = span_is(word, "0|false") ? OP_READ : OP_WRITE;
        else if (op == OP_UNKNOWN && !facts->writes && !facts->op_like && facts->distinct == 2)
            op = has_read ? OP_WRITE : OP_READ;
        has_read |= op == OP_READ;
        APPEND(out->ops, "%s%s=%s", *out->ops ? "," : "",
               op == OP_READ    ? "read"
               : op == OP_WRITE ? "write"
                                : "ignore",
               word.text);
        out->options.ops = out->ops;
        out->guesses_ops = true;
    }
}

static void suggest_units(struct suggestion *out, const struct table *table,
                          const struct table_columns *columns, const size_t *places)
{
    struct trace_options *options = &out->options;
    const struct column_facts *offset = &columns->facts[places[ROLE_OFFSET]];

    if (!options->offset_unit_bytes && column_unit(column_name(offset), ROLE_OFFSET) == 0)
        options->offset_unit_bytes = table->layout->offset_unit ? table->layout->offset_unit
                                     : nearly_all(offset, offset->aligned) ? 1
                                                                           : SECTOR_BYTES;
    if (places[ROLE_SIZE] == NO_COLUMN || options->size_unit_bytes)
        return;

    const struct column_facts *size = &columns->facts[places[ROLE_SIZE]];

    if (column_unit(column_name(size), ROLE_SIZE) == 0)
        options->size_unit_bytes =
            nearly_all(size, size->aligned) || size->most > 8 * KIB ||
                    (table->offset_unit == 1 && !name_counts_blocks(column_name(size)))
                ? 1
            : table->offset_unit > SECTOR_BYTES ? table->offset_unit
                                                : SECTOR_BYTES;
}

/* Takes every doubt for true. */
static void suggest(struct suggestion *out, const struct table *table,
                    const struct table_columns *columns)
{
    size_t places[ROLE_COUNT];

    for (enum role role = 0; role < ROLE_COUNT; role++)
        places[role] =
            table->places[role] != NO_COLUMN ? table->places[role] : columns->doubts[role];
    if (columns->offset_is_guess && places[ROLE_VOLUME] == NO_COLUMN)
        places[ROLE_VOLUME] = table->suspects[ROLE_VOLUME];
    if (columns->offset_is_guess && places[ROLE_SIZE] == NO_COLUMN &&
        table->suspects[ROLE_SIZE] != places[ROLE_VOLUME])
        places[ROLE_SIZE] = table->suspects[ROLE_SIZE];
    for (size_t place = 0; place < columns->count && places[ROLE_TIME] == NO_COLUMN; place++)
        if (place != places[ROLE_OFFSET] && is_nameless(&columns->facts[place]) &&
            stamp_unit(&columns->facts[place]) > 0)
            places[ROLE_TIME] = place;
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        bool none = places[role] == NO_COLUMN;

        if (!none || table_option(out->options.columns, role_names[role], 0).length)
            APPEND(out->columns, "%s%s=%s", role ? "," : "", role_names[role],
                   none ? "none" : column_key(columns, places[role]).text);
    }
    out->options.columns = out->columns;
    suggest_units(out, table, columns, places);
    if (places[ROLE_TIME] != NO_COLUMN && out->options.time_unit_seconds == 0 &&
        column_unit(column_name(&columns->facts[places[ROLE_TIME]]), ROLE_TIME) == 0)
        out->options.time_unit_seconds = stamp_unit(&columns->facts[places[ROLE_TIME]]);
    if (places[ROLE_OP] != NO_COLUMN && !out->options.ops && table->ops == OPS_WORDS)
        suggest_ops(out, &columns->facts[places[ROLE_OP]]);
}

/* Whether the options read most of the preview. Sets skip_bad if they do not read it all. */
static bool try_options(struct trace_options *options, struct preview *preview)
{
    struct table_columns *columns = xcalloc(1, sizeof(*columns));
    size_t good = 0, bad = 0;
    struct access access;
    struct error unused;
    struct table table;

    table_survey(&table, preview, options);
    table_adopt_names(&table, preview);

    int status = table_plan_surely(&table, format_csv.layout, columns, preview, options, &unused);

    free(columns);
    for (size_t i = table.first_line; status == 0 && i < preview->count; i++) {
        const struct csv_row *row = table_row(&table, preview, i);

        if (table_passes_over(&table, row) || table_event(&table, row) == EVENT_PASSING)
            continue;
        if (table_parse_row(&table, row, &access, &unused))
            bad++;
        else
            good += access.op != OP_OTHER;
    }
    options->skip_bad |= bad > 0;
    return good > bad;
}

/* " OPTION WORD", with the word quoted for a shell if it must be. */
static void print_word(FILE *out, const char *option, const char *word)
{
    static const char safe[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=,./:";
    bool quoted = word[strspn(word, safe)];

    fprintf(out, "%s %s", option, quoted ? "'" : "");
    for (; *word; word++)
        fprintf(out, *word == '\'' ? "'\\%c'" : "%c", *word);
    fputs(quoted ? "'" : "", out);
}

static void print_unit(FILE *out, const char *option, uint64_t bytes)
{
    if (bytes == 1 || bytes == SECTOR_BYTES)
        print_word(out, option, bytes == 1 ? "bytes" : "sectors");
    else if (bytes)
        fprintf(out, "%s %llu", option, (unsigned long long)bytes);
}

static void print_command(FILE *out, const char *path, const struct trace_options *options)
{
    print_word(out, "tierwise replay", strcmp(path, "standard input") == 0 ? "-" : path);
    if (options->format)
        print_word(out, " --format", options->format);
    if (options->columns)
        print_word(out, " --columns", options->columns);
    if (options->ops)
        print_word(out, " --ops", options->ops);
    print_unit(out, " --offset-unit", options->offset_unit_bytes);
    print_unit(out, " --size-unit", options->size_unit_bytes);
    if (options->time_unit_seconds >= 1)
        fprintf(out, " --time-unit %.9gs", options->time_unit_seconds);
    else if (options->time_unit_seconds >= 1e-3)
        fprintf(out, " --time-unit %.9gms", options->time_unit_seconds * 1e3);
    else if (options->time_unit_seconds >= 1e-6)
        fprintf(out, " --time-unit %.9gus", options->time_unit_seconds * 1e6);
    else if (options->time_unit_seconds > 0)
        fprintf(out, " --time-unit %.9gns", options->time_unit_seconds * 1e9);
    if (options->dates)
        print_word(out, " --dates", options->dates == DAY_FIRST ? "day-first" : "month-first");
    fprintf(out, "%s -o profile.json", options->skip_bad ? " --skip-bad" : "");
}

static void print_columns(FILE *out, const struct table_columns *columns)
{
    long start = ftell(out);

    fputs(columns->count == 1 ? ". Its one column is " : ". Its columns are ", out);
    for (size_t place = 0; place < columns->count; place++) {
        if (ftell(out) - start > MOST_LISTED_BYTES) {
            fprintf(out, " and %zu more", columns->count - place);
            break;
        }
        fprintf(out, "%s%s \"%.20s\"", place ? ", " : "", column_title(columns, place).text,
                columns->facts[place].spellings[0]);
    }
}

/* The format of a tool whose rows these are, with their header cut away. */
static const struct trace_format *format_by_rows(struct preview *preview)
{
    for (const struct trace_format *const *format = trace_formats; *format; format++)
        if ((*format)->has_rows && (*format)->has_rows(preview))
            return *format;
    return NULL;
}

static void print_nearest(FILE *out, const struct table *table, const struct table_columns *columns,
                          struct preview *preview, const struct trace_options *options)
{
    const struct trace_format *tool = table->has_header ? NULL : format_by_rows(preview);
    struct suggestion nearest = {.options = *options};

    nearest.options.format = NULL;
    if (tool) {
        nearest.options = (struct trace_options){.format = tool->name};
    } else if (table->places[ROLE_OFFSET] < columns->count) {
        if (columns->doubts[ROLE_SIZE] != NO_COLUMN &&
            name_is_of_ends(column_name(&columns->facts[columns->doubts[ROLE_SIZE]])))
            return;
        suggest(&nearest, table, columns);
        if (!try_options(&nearest.options, preview))
            return;
    } else {
        fputs(columns->rows ? ". None of them looks like an offset" : "", out);
        return;
    }
    fprintf(out, ". Check the %s in the nearest command that works: ",
            tool                  ? "format"
            : nearest.guesses_ops ? "columns, ops and units"
                                  : "columns and units");
    print_command(out, preview->copy->name, &nearest.options);
}

/* A command that is cut off would be worse than none. */
static void add_help(struct error *err, const struct table *table,
                     const struct table_columns *columns, struct preview *preview,
                     const struct trace_options *options)
{
    char listed[sizeof(err->text)] = "", command[sizeof(err->text)] = "";
    size_t used = strlen(preview->copy->name) + strlen(": ") + strlen(err->text);
    FILE *out = fmemopen(command, sizeof(command) - 1, "w");

    if (out) {
        print_nearest(out, table, columns, preview, options);
        fclose(out);
    }
    if (used + strlen(command) >= sizeof(err->text))
        *command = '\0';
    if (columns->rows && (out = fmemopen(listed, sizeof(listed) - 1, "w"))) {
        print_columns(out, columns);
        fclose(out);
    }
    error_set(err, "%s%s%s", err->text,
              used + strlen(listed) + strlen(command) < sizeof(err->text) ? listed : "", command);
}

int table_plan_by_values(struct table *table, const struct trace_format *format,
                         struct preview *preview, const struct trace_options *options,
                         struct error *err)
{
    struct table_columns *columns = xcalloc(1, sizeof(*columns));
    int status = table_plan_surely(table, format->layout, columns, preview, options, err);

    if (status && format->layout->width)
        error_set(err, "%s, with --format %s", err->text, format->name);
    if (status && columns->count)
        add_help(err, table, columns, preview, options);
    free(columns);
    return status;
}
