#include "trace/table/table_verdicts.h"

#define COUNTED_KINDS (~0U << EVENT_ALLOCATED)
/* 32 MiB, which no block device takes at once. */
#define MOST_SECTORS 65536

bool is_nameless(const struct column_facts *facts)
{
    for (enum role role = 0; role < ROLE_COUNT; role++)
        if (hint_of(facts, role) > (role == ROLE_HOST ? HINT_WEAK : HINT_NONE))
            return false;
    return !name_is_of_other_things(column_name(facts));
}

/* A row's number, or a time. */
static bool keeps_rising(const struct column_facts *facts)
{
    return facts->rises + 1 == facts->cells &&
           (facts->cells >= ROWS_TO_RISE ||
            (facts->cells > 2 && facts->steps_of_one == facts->rises));
}

static bool is_flag(const struct column_facts *facts)
{
    return facts->distinct == 2 &&
           ((facts->wholes == facts->cells && facts->most == 1) ||
            span_is((struct span){(char *)facts->spellings[0], strlen(facts->spellings[0])},
                    "true|false"));
}

bool shows_known_events(const struct column_facts *facts)
{
    return nearly_all(facts, facts->events) && facts->event_kinds & COUNTED_KINDS;
}

static bool is_of_states(const struct column_facts *facts)
{
    return csv_is_named(column_name(facts), "state|status");
}

static enum verdict test_offset(const struct column_facts *facts)
{
    return hint_of(facts, ROLE_OFFSET) && nearly_all(facts, facts->wholes) ? CLEAR : NOT_IT;
}

/* Events under names that we do not know still show in how the rows follow each other. */
static enum verdict test_unknown_events(const struct judge *judge, const struct column_facts *facts,
                                        size_t place)
{
    bool fits = hint_of(facts, ROLE_EVENT) ||
                (!facts->numbers && !facts->devices &&
                 (is_nameless(facts) || hint_of(facts, ROLE_OP) || is_of_states(facts)));

    return fits && !facts->writes && !facts->op_like &&
                   judge->table->places[ROLE_OP] != NO_COLUMN &&
                   column_shows_steps(judge->table, judge->preview, place)
               ? IN_DOUBT
               : NOT_IT;
}

static enum verdict test_event(const struct judge *judge, const struct column_facts *facts,
                               size_t place)
{
    unsigned kinds = facts->event_kinds;
    bool several = kinds & (kinds - 1), queued = kinds & KIND(QUEUED) && !facts->event_words;

    /* R and D are ops too, and C and D may be drives. */
    if ((facts->reads && facts->reads + facts->other_ops == facts->cells) ||
        hint_of(facts, ROLE_VOLUME))
        return NOT_IT;
    if (!shows_known_events(facts))
        return test_unknown_events(judge, facts, place);
    if (hint_of(facts, ROLE_EVENT) || facts->tracepoints || (queued && !several))
        return CLEAR;
    if (!several ||
        (!queued && name_is_of_other_things(column_name(facts)) && !is_of_states(facts)) ||
        3 * rows_parted_by(judge->table, judge->preview, place) < facts->cells)
        return NOT_IT;
    return queued || facts->event_words || hint_of(facts, ROLE_OP) ? LIKELY : IN_DOUBT;
}

static enum verdict test_op(const struct column_facts *facts)
{
    size_t known = facts->reads + facts->writes + facts->other_ops;
    bool hinted = hint_of(facts, ROLE_OP), both = facts->reads && facts->writes;

    if (csv_is_named(column_name(facts), "iswrite|isread") && facts->distinct <= 2)
        return CLEAR;
    if (!hinted && !both && name_is_of_other_things(column_name(facts)))
        return NOT_IT;
    /* The other rows' ops get their own message, with the line. */
    if (2 * known >= facts->cells &&
        (facts->writes || (hinted && facts->reads && nearly_all(facts, known))))
        return hinted ? CLEAR : LIKELY;
    if (facts->reads == facts->cells)
        return LIKELY;
    if (facts->distinct > MOST_DISTINCT / 4)
        return NOT_IT;
    if (facts->writes || (facts->scsi_ops == facts->cells && facts->numbers < facts->cells) ||
        (facts->reads && facts->other_ops && nearly_all(facts, known)) ||
        (2 * facts->op_like >= facts->cells && (hinted || facts->distinct > 1)))
        return IN_DOUBT;
    if (hinted)
        return facts->distinct > 1 && facts->distinct <= SPELLINGS_KEPT && !keeps_rising(facts)
                   ? IN_DOUBT
                   : NOT_IT;
    if (!is_nameless(facts) || facts->distinct != 2)
        return NOT_IT;
    if (is_flag(facts))
        return IN_DOUBT;
    /* Any two words or small codes may stand for read and write. */
    return facts->cells >= ROWS_TO_RISE && !facts->devices && !facts->paths && !facts->dates &&
                   !facts->clocks && facts->most < 4 && facts->wholes == facts->numbers
               ? SUSPECT
               : NOT_IT;
}

/* A bare "end" may be a time, which would not fall where the offset does. */
static bool holds_ends(const struct judge *judge, const struct column_facts *facts)
{
    size_t place = judge->table->places[ROLE_OFFSET];

    if (place >= judge->columns->count || !name_is_of_ends(column_name(facts)))
        return false;

    const struct column_facts *offset = &judge->columns->facts[place];

    return facts->least > offset->least && facts->most > offset->most &&
           facts->most - offset->most <= MAX_REQUEST_BYTES && 2 * facts->falls >= offset->falls &&
           facts->least - offset->least <= MAX_REQUEST_BYTES;
}

static enum verdict test_size(const struct judge *judge, const struct column_facts *facts)
{
    enum hint hint = hint_of(facts, ROLE_SIZE);
    double unit = column_unit(column_name(facts), ROLE_SIZE);

    if (facts->sizes_with_units && nearly_all(facts, facts->sizes_with_units + facts->wholes))
        return hint || is_nameless(facts) ? IN_DOUBT : NOT_IT;
    if (!nearly_all(facts, facts->wholes) || facts->most == 0)
        return NOT_IT;
    if (holds_ends(judge, facts))
        return IN_DOUBT;
    if (hint == HINT_STRONG && unit > 0)
        return CLEAR;
    /* A size that is always one unit of the offset changes nothing. */
    if (facts->distinct == 1 &&
        (facts->most == 1 || facts->most == (double)judge->table->offset_unit))
        return NOT_IT;
    if (hint == HINT_STRONG)
        return LIKELY;
    if (keeps_rising(facts) || facts->most > MAX_REQUEST_BYTES)
        return NOT_IT;
    if (hint == HINT_FAINT)
        return nearly_all(facts, facts->aligned) && (facts->falls || !facts->rises) ? IN_DOUBT
                                                                                    : NOT_IT;
    if (hint || (is_nameless(facts) && facts->most >= 8 &&
                 (nearly_all(facts, facts->aligned) ||
                  (nearly_all(facts, facts->round) && facts->most <= MOST_SECTORS))))
        return IN_DOUBT;
    return is_nameless(facts) && facts->least > 0 && facts->distinct > 1 ? SUSPECT : NOT_IT;
}

/* Small numbers, "8,16" or drive letters. */
static bool looks_like_disks(const struct column_facts *facts)
{
    return nearly_all(facts, facts->device_numbers) ||
           (facts->capitals == facts->cells && !facts->reads && !facts->writes) ||
           (facts->wholes == facts->cells && facts->distinct <= MOST_DISTINCT &&
            facts->most <= MOST_DISK_NUMBER);
}

/* A few names or whole numbers that come again and again, as those of disks do. */
static bool looks_like_labels(const struct column_facts *facts)
{
    return facts->distinct <= MOST_DISTINCT && 4 * facts->distinct <= facts->cells &&
           facts->wholes == facts->numbers && !facts->dates && !facts->clocks && !facts->aligned &&
           !facts->reads && !facts->writes;
}

static enum verdict test_volume(const struct judge *judge, const struct column_facts *facts,
                                size_t place)
{
    enum hint hint = hint_of(facts, ROLE_VOLUME);
    bool filled = facts->cells == judge->columns->rows;
    bool of_files = name_may_be_of_files(column_name(facts)) ||
                    (!hint && !facts->devices && 2 * facts->paths > facts->cells);

    /* Sectors are a disk's, whichever file lies in them. */
    if (of_files && judge->table->offset_unit == SECTOR_BYTES)
        return NOT_IT;
    if (filled && (hint == HINT_STRONG ||
                   (nearly_all(facts, facts->devices) && (hint || is_nameless(facts)))))
        return hint == HINT_STRONG && !of_files ? CLEAR : LIKELY;
    if (facts->distinct == 1 ||
        (facts->numbers > facts->wholes + facts->device_numbers &&
         facts->numbers == facts->cells) ||
        column_follows_offset(judge->table, judge->preview, place))
        return NOT_IT;
    if (hint || facts->devices == facts->cells)
        return IN_DOUBT;
    if (!is_nameless(facts) || keeps_rising(facts))
        return NOT_IT;

    bool parts_rows = rows_parted_by(judge->table, judge->preview, place);

    if (of_files || looks_like_disks(facts))
        return parts_rows ? IN_DOUBT : SUSPECT;
    return parts_rows && looks_like_labels(facts) ? SUSPECT : NOT_IT;
}

/* A second column may tell volumes apart: the disk's machine, or the file on the disk. */
static enum verdict test_host(const struct judge *judge, const struct column_facts *facts,
                              size_t place)
{
    const struct table *table = judge->table;
    enum hint hint = hint_of(facts, ROLE_HOST);

    if (table->names_adopted && column_has_role(column_name(facts), ROLE_HOST))
        return CLEAR;
    if (csv_is_named(column_name(facts), "major|maj|devmajor|devicemajor"))
        return LIKELY;
    if (table->places[ROLE_VOLUME] >= judge->columns->count || facts->distinct == 1)
        return NOT_IT;

    size_t parted = rows_parted_by(table, judge->preview, place);
    bool by_file =
        name_may_be_of_files(column_name(&judge->columns->facts[table->places[ROLE_VOLUME]]));

    /* Machines may share files, but on a disk two files seldom lie in one place. */
    if (hint && !by_file)
        return parted ? IN_DOUBT : SUSPECT;
    return name_is_of_files(column_name(facts)) && !by_file && table->offset_unit != SECTOR_BYTES &&
                   10 * parted > facts->cells
               ? IN_DOUBT
               : NOT_IT;
}

static enum verdict test_time(const struct column_facts *facts)
{
    if (facts->dates == facts->cells || facts->clocks == facts->cells)
        return hint_of(facts, ROLE_TIME) ? CLEAR : LIKELY;
    return hint_of(facts, ROLE_TIME) && facts->numbers == facts->cells &&
                   3 * facts->falls < facts->cells
               ? CLEAR
               : NOT_IT;
}

enum verdict column_verdict(const struct judge *judge, enum role role, size_t place)
{
    const struct column_facts *facts = &judge->columns->facts[place];

    switch (role) {
    case ROLE_OFFSET:
        return test_offset(facts);
    case ROLE_SIZE:
        return test_size(judge, facts);
    case ROLE_OP:
        return test_op(facts);
    case ROLE_VOLUME:
        return test_volume(judge, facts, place);
    case ROLE_HOST:
        return test_host(judge, facts, place);
    case ROLE_TIME:
        return test_time(facts);
    case ROLE_EVENT:
        return test_event(judge, facts, place);
    default:
        return NOT_IT;
    }
}
