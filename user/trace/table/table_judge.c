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

/* Two columns of ops or of sizes that differ leave it open. Otherwise the first will do. */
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

    if (table->places[role] != NO_COLUMN || judge->columns->doubts[role] != NO_COLUMN ||
        is_given(judge, role))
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

/* Only for the command that a refusal suggests. Offsets are large, and unlike times they fall. */
static void guess_offset(struct judge *judge)
{
    const struct column_facts *facts = judge->columns->facts;
    double best = 0;

    judge->columns->offset_is_guess = true;
    for (size_t place = 0; place < judge->columns->count; place++) {
        const struct column_facts *column = &facts[place];
        bool like_times =
            stamp_unit(column) > 0 || (!column->falls && column->rises >= ROWS_TO_RISE);
        double score = log2(8 + (double)column->distinct) * pow(log2(2 + column->most), 2) *
                       (column->falls ? 1.5 : 1) * (nearly_all(column, column->round) ? 1.2 : 1) *
                       (like_times ? 0.1 : 1);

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
    choose_column(judge, ROLE_EVENT); /* some show only once the op is known */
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

/* Windows gives each request's file, but its offset on the disk. */
static bool are_windows_disks(const struct table *table, const struct column_facts *facts)
{
    return csv_is_named(column_name(facts), "disknum") &&
           strcasecmp(table->offset_name, "ByteOffset") == 0;
}

/* A known name of a file goes before an unknown one of a disk, but must not hide the disk. */
static void add_disk_to_file(struct judge *judge)
{
    struct table *table = judge->table;
    const struct column_facts *facts = judge->columns->facts;
    size_t file = table->places[ROLE_VOLUME];

    if (file >= judge->columns->count || !name_is_of_files(column_name(&facts[file])) ||
        is_given(judge, ROLE_VOLUME) || is_given(judge, ROLE_HOST) || table->layout->width)
        return;
    for (size_t place = 0; place < judge->columns->count; place++) {
        if (!is_free(judge, place) || column_verdict(judge, ROLE_VOLUME, place) != CLEAR)
            continue;
        if (table->offset_unit == SECTOR_BYTES || (are_windows_disks(table, &facts[place]) &&
                                                   values_at_zero(table, judge->preview, file) < 2))
            table->places[ROLE_VOLUME] = place;
        else if (table->places[ROLE_HOST] == NO_COLUMN)
            table->places[ROLE_HOST] = place;
        return;
    }
}

static void choose_volume(struct judge *judge)
{
    struct table *table = judge->table;

    if (table->places[ROLE_VOLUME] == NO_COLUMN && !is_given(judge, ROLE_VOLUME))
        table->places[ROLE_VOLUME] = free_column_named(judge, "minor|min|devminor|deviceminor");
    if (table->places[ROLE_VOLUME] == NO_COLUMN)
        choose_column(judge, ROLE_HOST); /* a major number must not pass for the volume */
    choose_column(judge, ROLE_VOLUME);
    add_file_to_disk(judge);
    add_disk_to_file(judge);
    if (!table->layout->width)
        choose_column(judge, ROLE_HOST);
}

/* A "count" that is always 1 counts requests, if another column has their sizes. */
static void choose_size(struct judge *judge)
{
    struct table *table = judge->table;
    const struct column_facts *facts = judge->columns->facts;
    size_t named = table->places[ROLE_SIZE];

    if (named < judge->columns->count && !is_given(judge, ROLE_SIZE) && facts[named].most == 1 &&
        csv_is_named(column_name(&facts[named]), "count"))
        for (size_t place = 0; place < judge->columns->count; place++)
            if (is_free(judge, place) && column_verdict(judge, ROLE_SIZE, place) >= LIKELY &&
                !csv_is_named(column_name(&facts[place]), "blocksize|sectorsize"))
                table->places[ROLE_SIZE] = place;
    choose_column(judge, ROLE_SIZE);
}

/* The published formats have all their columns, but other tables look like ARC's and SPC's. */
static void judge_spare_columns(struct judge *judge)
{
    struct table *table = judge->table;

    if (table->layout->open_ended)
        choose_column(judge, ROLE_EVENT);
    if (!table->layout->lookalike)
        return;
    choose_column(judge, ROLE_OP);
    if (table->places[ROLE_VOLUME] != NO_COLUMN)
        return;
    choose_column(judge, ROLE_VOLUME);
    if (judge->columns->doubts[ROLE_VOLUME] != NO_COLUMN)
        table->suspects[ROLE_VOLUME] = judge->columns->doubts[ROLE_VOLUME];
    judge->columns->doubts[ROLE_VOLUME] = NO_COLUMN;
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
    if (table->layout->width && !table->has_header) {
        judge_spare_columns(judge);
        return;
    }
    choose_event_and_op(judge);
    choose_size(judge);
    choose_time(judge);
    table_settle(table, judge->preview, judge->options, &unused);
    choose_volume(judge);
    choose_watched(judge);
}

void table_judge(struct table *table, struct table_columns *columns, struct preview *preview,
                 const struct trace_options *options)
{
    struct judge judge = {table, columns, preview, options};

    for (enum role role = 0; role < ROLE_COUNT; role++)
        columns->doubts[role] = NO_COLUMN;
    columns_survey(columns, table, preview);
    choose_columns(&judge);
}
