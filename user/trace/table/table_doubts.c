/* What the user is told when the judge has left a doubt. */
#include "trace/table/table_verdicts.h"

static int refuse_column(const struct table_columns *columns, enum role role, struct error *err)
{
    static const char *const meanings[ROLE_COUNT] = {
        [ROLE_SIZE] = "each request's size",
        [ROLE_OP] = "the op, read or write",
        [ROLE_VOLUME] = "the disk or file",
        [ROLE_HOST] = "a host or a file that tells volumes of one name apart",
        [ROLE_EVENT] = "the kind of block-layer event"};
    size_t place = columns->doubts[role];
    const struct column_facts *facts = &columns->facts[place];
    struct short_text title = column_title(columns, place);

    if (role == ROLE_EVENT && !shows_known_events(facts))
        return error_set(err,
                         "column %s seems to give a request one row for each of its events, but "
                         "their names are not known; keep the rows of one kind, or count every row "
                         "with --columns event=none",
                         title.text);
    if (role == ROLE_SIZE && (name_is_of_ends(column_name(facts)) || facts->sizes_with_units))
        return error_set(err,
                         "column %s holds %s; add a column of sizes in plain numbers, or count one "
                         "unit a row with --columns size=none",
                         title.text,
                         facts->sizes_with_units ? "sizes with units" : "where requests end");
    return error_set(err, "column %s may hold %s; say so with --columns %s=%s, or give %s=none",
                     title.text, meanings[role], role_names[role], column_key(columns, place).text,
                     role_names[role]);
}

/* Sizes with no unit follow offsets in bytes, but these would be whole pages as sectors. */
static bool sizes_look_like_sectors(const struct table *table, const struct table_columns *columns,
                                    const struct trace_options *options)
{
    if (table->places[ROLE_SIZE] >= columns->count ||
        table->places[ROLE_OFFSET] >= columns->count || table->size_unit != 1 ||
        table->layout->size_unit || options->size_unit_bytes)
        return false;

    const struct column_facts *size = &columns->facts[table->places[ROLE_SIZE]];
    const struct column_facts *offset = &columns->facts[table->places[ROLE_OFFSET]];

    return column_unit(column_name(size), ROLE_SIZE) == 0 && offset->most > 0 &&
           offset->aligned == offset->cells && nearly_all(size, size->round) &&
           2 * size->aligned < size->cells;
}

int table_plan_surely(struct table *table, const struct layout *layout,
                      struct table_columns *columns, struct preview *preview,
                      const struct trace_options *options, struct error *err)
{
    if (table_place(table, layout, preview, options, err))
        return -1;
    table_judge(table, columns, preview, options);
    if (columns->offset_is_guess && !options->columns && !options->format)
        return error_set(err, "this is no trace format that can be recognised; name one with "
                              "--format, or a table's columns with --columns");
    if (columns->offset_is_guess)
        return error_set(err, NO_OFFSET_MESSAGE);
    for (enum role role = 0; role < ROLE_COUNT; role++)
        if (columns->doubts[role] != NO_COLUMN)
            return refuse_column(columns, role, err);
    if (table_settle(table, preview, options, err))
        return -1;
    table->size_unit_suspect = sizes_look_like_sectors(table, columns, options);
    return 0;
}
