/* Which of a table's unplaced columns hold the event, the op, the size, the volume and the time. */
#include "trace/table/table_verdicts.h"

static bool is_given(const struct judge *judge, enum role role)
{
    return table_option(judge->options->columns, role_names[role], 0).length;
}

static bool is_free(const struct judge *judge, size_t place)
{
    for (enum role role = 0; role < ROLE_COUNT; role++)
        if (judge->table->places[role] == place || judge->columns->doubts[role] == place)
            return false;
    return judge->columns->facts[place].cells && place != judge->table->clock_place;
}

/* Two columns of ops or of sizes that differ leave it open. For the other roles, the first will do.
 */
static bool are_rivals(enum role role, const struct column_facts *a, const struct column_facts *b)
{
    if (role == ROLE_OP)
        return a->writes != b->writes;
    return role == ROLE_SIZE && a->sum * fmax(1, column_unit(column_name(a), role)) !=
                                    b->sum * fmax(1, column_unit(column_name(b), role));
}

/* A column that shows writes goes before one that does not, and then the better name decides. */
static int rank_of(const struct column_facts *facts, enum role role, enum verdict verdict)
{
    bool shows_writes = role == ROLE_OP && verdict >= LIKELY && facts->writes;

    return verdict ? 100 * shows_writes + 10 * (int)verdict + (int)hint_of(facts, role) : 0;
}

static void choose_column(struct judge *judge, enum role role)
{
    const struct column_facts *facts = judge->columns->facts;
    struct table *table = judge->table;
    enum verdict best = NOT_IT;
    size_t chosen = NO_COLUMN;
    int best_rank = 0;

    if (table->places[role] != NO_COLUMN || is_given(judge, role))
        return;
    for (size_t place = 0; place < judge->columns->count; place++) {
        enum verdict verdict = is_free(judge, place) ? column_verdict(judge, role, place) : NOT_IT;
        int rank = rank_of(&facts[place], role, verdict);

        if (rank > best_rank) {
            best_rank = rank;
            best = verdict;
            chosen = place;
        } else if (verdict >= LIKELY && rank == best_rank &&
                   are_rivals(role, &facts[chosen], &facts[place])) {
            best = IN_DOUBT;
        }
    }
    if (best >= LIKELY)
        table->places[role] = chosen;
    else if (best == IN_DOUBT)
        judge->columns->doubts[role] = chosen;
    else
        table->suspects[role] = chosen;
}

/* Only for the command that a refusal suggests. Offsets vary most, and unlike times they fall. */
static void guess_offset(struct judge *judge)
{
    const struct column_facts *facts = judge->columns->facts;
    double best = 0;

    judge->columns->offset_is_guess = true;
    for (size_t place = 0; place < judge->columns->count; place++) {
        const struct column_facts *column = &facts[place];
        double score = (double)column->distinct * (column->falls ? 2 : 1) * log2(2 + column->most) *
                       (nearly_all(column, column->round) ? 1.5 : 1);

        if (is_free(judge, place) && nearly_all(column, column->wholes) && score > best &&
            (is_nameless(column) || hint_of(column, ROLE_VOLUME) == HINT_WEAK)) {
            best = score;
            judge->table->places[ROLE_OFFSET] = place;
        }
    }
}

/* A column named "type" or "action" may hold anything, while another holds the op. */
static void choose_event_and_op(struct judge *judge)
{
    struct table *table = judge->table;
    size_t named = table->places[ROLE_OP];
    const struct column_facts *facts =
        named < judge->columns->count ? &judge->columns->facts[named] : NULL;
    bool released =
        facts && !table->layout->width && !is_given(judge, ROLE_OP) &&
        (table->ops == OPS_WORDS || table->ops == OPS_CALLS) &&
        (facts->reads + facts->writes == 0 ||
         (!judge->options->ops && facts->event_kinds & (KIND(QUEUED) | KIND(COMPLETED)) &&
          nearly_all(facts, facts->events)));

    if (released)
        table->places[ROLE_OP] = NO_COLUMN;
    choose_column(judge, ROLE_EVENT);
    choose_column(judge, ROLE_OP);
    if (released && table->places[ROLE_OP] == NO_COLUMN && table->places[ROLE_EVENT] != named &&
        judge->columns->doubts[ROLE_EVENT] != named) {
        judge->columns->doubts[ROLE_OP] = NO_COLUMN;
        table->places[ROLE_OP] = named;
    }
}

static size_t free_column_named(const struct judge *judge, const char *names)
{
    for (size_t place = 0; place < judge->columns->count; place++)
        if (is_free(judge, place) &&
            csv_is_named(column_name(&judge->columns->facts[place]), names))
            return place;
    return NO_COLUMN;
}

/* A disk's number and a file's together name a volume, if the offsets start anew in each file. */
static void add_file_to_disk(struct judge *judge)
{
    struct table *table = judge->table;

    if (table->places[ROLE_VOLUME] == NO_COLUMN || table->places[ROLE_HOST] != NO_COLUMN ||
        is_given(judge, ROLE_VOLUME) || is_given(judge, ROLE_HOST) || table->layout->width)
        return;
    for (size_t place = 0; place < judge->columns->count; place++) {
        const struct column_facts *facts = &judge->columns->facts[place];

        if (is_free(judge, place) && name_is_of_files(column_name(facts)) &&
            facts->cells == judge->columns->rows && table->offset_unit != SECTOR_BYTES &&
            !name_is_of_files(column_name(&judge->columns->facts[table->places[ROLE_VOLUME]])) &&
            values_at_zero(table, judge->preview, place) > 1) {
            table->places[ROLE_HOST] = table->places[ROLE_VOLUME];
            table->places[ROLE_VOLUME] = place;
            return;
        }
    }
}

static void choose_volume(struct judge *judge)
{
    struct table *table = judge->table;

    if (table->places[ROLE_VOLUME] == NO_COLUMN && !is_given(judge, ROLE_VOLUME))
        table->places[ROLE_VOLUME] = free_column_named(judge, "minor|min|devminor|deviceminor");
    choose_column(judge, ROLE_HOST);
    choose_column(judge, ROLE_VOLUME);
    add_file_to_disk(judge);
}

/* The date and the time of day may have a column each. */
static void choose_time(struct judge *judge)
{
    const struct column_facts *facts = judge->columns->facts;
    size_t *time = &judge->table->places[ROLE_TIME];

    choose_column(judge, ROLE_TIME);
    for (size_t place = 0; *time < judge->columns->count && place < judge->columns->count;
         place++) {
        if (!is_free(judge, place) || judge->table->clock_place != NO_COLUMN)
            continue;
        if (nearly_all(&facts[*time], facts[*time].days) &&
            nearly_all(&facts[place], facts[place].clocks)) {
            judge->table->clock_place = place;
        } else if (nearly_all(&facts[*time], facts[*time].clocks) &&
                   nearly_all(&facts[place], facts[place].days)) {
            judge->table->clock_place = *time;
            *time = place;
        }
    }
}

/* A file that is sorted by disk or by op shows only one of them in the preview. */
static void choose_watched(struct judge *judge)
{
    struct table *table = judge->table;

    for (size_t place = 0; place < judge->columns->count && table->watched_count < MAX_WATCHED;
         place++) {
        const struct column_facts *facts = &judge->columns->facts[place];
        bool small = facts->wholes && facts->most <= MOST_DISK_NUMBER && is_nameless(facts);

        for (enum role role = ROLE_OP; role <= ROLE_VOLUME; role++) {
            if (is_free(judge, place) && facts->distinct == 1 && table->places[role] == NO_COLUMN &&
                !is_given(judge, role) &&
                (hint_of(facts, role) || (small && (role == ROLE_VOLUME || facts->most <= 1)))) {
                table->watched[table->watched_count++] =
                    (struct watched_column){place, role, facts->hashes[0]};
                break;
            }
        }
    }
}

static void choose_columns(struct judge *judge)
{
    struct table *table = judge->table;
    struct error unused;

    if (judge->columns->rows)
        choose_column(judge, ROLE_OFFSET);
    if (table->places[ROLE_OFFSET] == NO_COLUMN)
        guess_offset(judge);
    if (table_settle(table, judge->preview, judge->options, &unused) &&
        table->places[ROLE_OFFSET] == NO_COLUMN)
        return;
    /* The published formats have all their columns, except that ARC's look like many others. */
    if (table->layout->width && !table->has_header) {
        if (table->layout->lookalike)
            choose_column(judge, ROLE_OP);
        return;
    }
    choose_event_and_op(judge);
    choose_column(judge, ROLE_SIZE);
    choose_time(judge);
    table_settle(table, judge->preview, judge->options, &unused);
    choose_volume(judge);
    choose_watched(judge);
}

int table_judge(struct table *table, struct table_columns *columns, struct preview *preview,
                const struct trace_options *options, struct error *err)
{
    static const char *const meanings[ROLE_COUNT] = {[ROLE_SIZE] = "each request's size",
                                                     [ROLE_OP] = "the op, read or write",
                                                     [ROLE_VOLUME] = "the disk or file",
                                                     [ROLE_EVENT] =
                                                         "the kind of block-layer event"};
    struct judge judge = {table, columns, preview, options};

    for (enum role role = 0; role < ROLE_COUNT; role++)
        columns->doubts[role] = NO_COLUMN;
    columns_survey(columns, table, preview);
    choose_columns(&judge);
    if (columns->offset_is_guess && !options->columns && !options->format)
        return error_set(err, "this is no trace format that can be recognised; name one with "
                              "--format, or a table's columns with --columns");
    if (columns->offset_is_guess)
        return error_set(err, "no column is known to hold the offset; name the columns, as in "
                              "--columns offset=3,size=4,op=2");
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        size_t place = columns->doubts[role];

        if (place != NO_COLUMN)
            return error_set(err,
                             "column %s may hold %s; say so with --columns %s=%s, or give %s=none",
                             column_title(columns, place).text, meanings[role], role_names[role],
                             column_key(columns, place).text, role_names[role]);
    }
    return table_settle(table, preview, options, err);
}
