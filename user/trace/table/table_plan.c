/* Which column holds what, and in which unit. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "trace/table/table_columns.h"

/* By the header if it names every column that is needed, and otherwise by position. */
static void place_by_layout(struct table *table, const struct csv_row *header)
{
    const struct layout *layout = table->layout;
    size_t named[LAYOUT_MAX_COLUMNS];
    bool all_named = true;

    for (enum role role = 0; role < ROLE_COUNT; role++)
        table->places[role] =
            layout->width || table->names_adopted ? NO_COLUMN : column_with_role(header, role);
    for (size_t i = 0; i < layout->width; i++) {
        enum role role = layout->columns[i].role;

        named[i] = column_named(header, layout->columns[i].names);
        if (named[i] == NO_COLUMN)
            named[i] = column_with_role(header, role);
        all_named &= named[i] != NO_COLUMN || role >= ROLE_HOST;
    }
    for (size_t i = 0; i < layout->width; i++) {
        bool present = i + layout->optional < layout->width || table->usual_width >= layout->width;

        if (layout->columns[i].role != ROLE_UNUSED &&
            (all_named || (present && !layout->unordered)))
            table->places[layout->columns[i].role] = all_named ? named[i] : i;
    }
    if (layout->process_place && !table->has_header && table->separator == ' ') {
        table->loose_place = layout->process_place;
        table->loose_width = table->usual_width = layout->width;
    }
}

static int place_by_option(struct table *table, const struct csv_row *header, enum role role,
                           struct span given, struct error *err)
{
    char name[128], *end;

    snprintf(name, sizeof(name), "%.*s", (int)given.length, given.text);

    unsigned long number = strtoul(name, &end, 10);
    size_t place = *end ? column_named(header, name) : number - 1;

    if (place >= CSV_MAX_FIELDS && !span_is(given, "none"))
        return error_set(err,
                         "there is no column \"%s\" for the %s; give --columns a name from the "
                         "header, or a number from 1",
                         name, role_names[role]);
    for (enum role other = 0; other < ROLE_COUNT; other++)
        if (table->places[other] == place)
            table->places[other] = NO_COLUMN;
    table->places[role] = place;
    return 0;
}

static struct span name_of(const struct table *table, const struct csv_row *header, enum role role)
{
    size_t place = table->places[role];

    return place < header->count ? header->fields[place] : (struct span){"", 0};
}

static double settle_unit(const struct table *table, const struct csv_row *header, enum role role,
                          double from_options, double from_layout)
{
    if (from_options > 0)
        return from_options;
    return from_layout > 0 ? from_layout : column_unit(name_of(table, header, role), role);
}

static int settle_units(struct table *table, const struct csv_row *header,
                        const struct trace_options *options, struct error *err)
{
    const struct layout *layout = table->layout;

    table->offset_unit =
        (uint64_t)settle_unit(table, header, ROLE_OFFSET, (double)options->offset_unit_bytes,
                              (double)layout->offset_unit);
    table->size_unit = (uint64_t)settle_unit(
        table, header, ROLE_SIZE, (double)options->size_unit_bytes, (double)layout->size_unit);
    table->time_unit =
        settle_unit(table, header, ROLE_TIME, options->time_unit_seconds, layout->time_unit);
    /* Offsets in bytes go with sizes in bytes. A row with no size is one unit. */
    if (table->places[ROLE_SIZE] == NO_COLUMN ||
        (!table->size_unit && table->offset_unit == 1 &&
         !name_counts_blocks(name_of(table, header, ROLE_SIZE))))
        table->size_unit = table->offset_unit;
    if (!table->offset_unit)
        return error_set(err, "the offsets could be in bytes or in sectors; say which with "
                              "--offset-unit bytes or --offset-unit sectors");
    if (!table->size_unit)
        return error_set(err, "the sizes could be in bytes or in sectors; say which with "
                              "--size-unit bytes or --size-unit sectors");
    return 0;
}

/* A row that is shorter or longer than its fellows has lost a field or run into the next. */
static void settle_widths(struct table *table, const struct csv_row *header)
{
    size_t stated = table->has_header ? header->count : table->layout->width;

    table->min_width = stated < table->usual_width ? stated : table->usual_width;
    table->max_width = stated > table->usual_width ? stated : table->usual_width;
    if (!table->layout->width)
        table->min_width = 0;
    for (enum role role = 0; role < ROLE_COUNT; role++)
        if (table->places[role] != NO_COLUMN && table->places[role] >= table->min_width)
            table->min_width = table->places[role] + 1;
    if (table->layout->width == 1 && !table->has_header)
        table->max_width = table->min_width;
    if (table->clock_place != NO_COLUMN && table->clock_place >= table->min_width)
        table->min_width = table->clock_place + 1;
    if (table->layout->open_ended || table->max_width < table->min_width)
        table->max_width = CSV_MAX_FIELDS;
}

static void settle_names(struct table *table, const struct csv_row *header)
{
    struct span op = name_of(table, header, ROLE_OP), offset = name_of(table, header, ROLE_OFFSET);

    table->ops = table->layout->ops;
    if (csv_is_named(op, "iswrite|write"))
        table->ops = OPS_ONE_WRITES;
    if (csv_is_named(op, "isread|read"))
        table->ops = OPS_ONE_READS;
    if (column_named(header, "offkb|offsetb") != NO_COLUMN &&
        column_named(header, "latms|latencyus") != NO_COLUMN &&
        column_named(header, "comm|task") != NO_COLUMN)
        table->ops = OPS_CALLS;
    snprintf(table->offset_name, sizeof(table->offset_name), "%.*s", SPAN_SHOWN(offset));
}

/* A later date in the preview may show the order of the first ones. */
static enum date_order find_date_order(const struct table *table, struct preview *preview)
{
    size_t place = table->places[ROLE_TIME];
    struct calendar calendar = {0};
    struct error unused;
    double seconds;

    for (size_t i = table->first_line; place != NO_COLUMN && i < preview->count && !calendar.order;
         i++) {
        const struct csv_row *row = table_row(table, preview, i);

        if (place < row->count && !csv_looks_numeric(row->fields[place]))
            calendar_read(&calendar, row->fields[place], &seconds, &unused);
    }
    return calendar.order;
}

int table_place(struct table *table, const struct layout *layout, struct preview *preview,
                const struct trace_options *options, struct error *err)
{
    const struct csv_row *header = table_header(table, preview);

    table->layout = layout;
    table->clock_place = NO_COLUMN;
    table->op_values = options->ops;
    place_by_layout(table, header);
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        struct span given = table_option(options->columns, role_names[role], 0);

        table->suspects[role] = NO_COLUMN;
        if (given.length && place_by_option(table, header, role, given, err))
            return -1;
    }
    settle_names(table, header);
    return 0;
}

int table_settle(struct table *table, struct preview *preview, const struct trace_options *options,
                 struct error *err)
{
    if (table->places[ROLE_OFFSET] == NO_COLUMN)
        return error_set(err, NO_OFFSET_MESSAGE);
    table->calendar.order = options->dates ? options->dates : find_date_order(table, preview);

    const struct csv_row *header = table_header(table, preview);

    settle_names(table, header);
    settle_widths(table, header);
    if (settle_units(table, header, options, err))
        return -1;
    if (table->time_unit == 0 && table->layout->find_time_unit)
        table->time_unit = table->layout->find_time_unit(table, preview);
    /* MQSim and SSDsim, which count nanoseconds, do not agree on any flag but 0 and 1. */
    if (table->layout->ops == OPS_ONE_READS && options->format && table->time_unit >= 1e-3)
        table->ops = OPS_ODD_READS;
    return 0;
}

int table_plan(struct table *table, const struct layout *layout, struct preview *preview,
               const struct trace_options *options, struct error *err)
{
    if (table_place(table, layout, preview, options, err))
        return -1;
    return table_settle(table, preview, options, err);
}

static struct short_text describe_unit(const struct table *table, enum role role)
{
    uint64_t bytes = role == ROLE_OFFSET ? table->offset_unit : table->size_unit;
    struct short_text out = {""};

    if (role == ROLE_TIME && table->time_unit > 0)
        snprintf(out.text, sizeof(out.text), " (%.20s)", format_duration(table->time_unit).text);
    else if (role <= ROLE_SIZE)
        snprintf(out.text, sizeof(out.text), " (%.20s)",
                 bytes == 1              ? "bytes"
                 : bytes == SECTOR_BYTES ? "sectors"
                                         : format_size((double)bytes).text);
    return out;
}

void table_describe(const struct table *table, char *out, size_t size)
{
    FILE *text = fmemopen(out, size, "w");

    if (!text)
        return;
    for (enum role role = 0; role < ROLE_COUNT; role++)
        if (table->places[role] != NO_COLUMN)
            fprintf(text, "%s%s=%zu%s", role ? ", " : "; columns ", role_names[role],
                    table->places[role] + 1, describe_unit(table, role).text);
    if (table->places[ROLE_SIZE] == NO_COLUMN)
        fputs("; no size, so a row is one unit", text);
    if (table->places[ROLE_OP] == NO_COLUMN)
        fputs("; no op, so all are reads", text);
    if (table->places[ROLE_VOLUME] == NO_COLUMN)
        fputs("; one volume", text);
    fclose(text);
}
