/* What the values of a table's columns look like. */
#include "trace/table/table_columns.h"

#include <ctype.h>
#include <stdio.h>

#include "base/alloc.h"
#include "trace/fields.h"
#include "trace/formats/block_events.h"

/* Seconds since 1970, from 2001 to 2100. */
#define EARLIEST_STAMP 1e9
#define LATEST_STAMP 4.1e9

enum op likely_op(struct span word)
{
    char text[64];

    snprintf(text, sizeof(text), "%.*s", SPAN_SHOWN(word));
    if (strpbrk(text, "/\\"))
        return OP_UNKNOWN;
    if (strcasestr(text, "write") || span_is(word, "put|set|store|out|wrt"))
        return OP_WRITE;
    if ((strcasestr(text, "read") && !strcasestr(text, "thread")) || span_is(word, "get|load|in"))
        return OP_READ;
    return OP_UNKNOWN;
}

/* "sda1", "nvme0n1", "dm-3", "disk2", "/dev/vg/data" or "C:". */
static bool is_device(struct span cell)
{
    static const char *const lettered[] = {"sd", "vd", "xvd", "hd"};
    static const char *const numbered[] = {"nvme", "dm-",    "md",  "loop", "mmcblk", "rbd",
                                           "nbd",  "bcache", "zd",  "drbd", "pmem",   "disk",
                                           "vol",  "lun",    "dev", "drive"};
    char text[64];

    snprintf(text, sizeof(text), "%.*s", SPAN_SHOWN(cell));
    for (size_t i = 0; i < ARRAY_LENGTH(lettered); i++) {
        const char *rest = text + strlen(lettered[i]);

        if (strncmp(text, lettered[i], strlen(lettered[i])) == 0 && islower((unsigned char)*rest) &&
            !rest[1 + strspn(rest + 1, "0123456789")] && strcmp(text, "hdd") != 0)
            return true;
    }
    for (size_t i = 0; i < ARRAY_LENGTH(numbered); i++)
        if (strncasecmp(text, numbered[i], strlen(numbered[i])) == 0 &&
            isdigit((unsigned char)text[strlen(numbered[i])]))
            return true;
    return strncmp(text, "/dev/", 5) == 0 ||
           (cell.length == 2 && isupper((unsigned char)*text) && text[1] == ':');
}

/* "8,16" or "8:16". The first may also be a decimal, so it never settles anything. */
static bool is_device_number(struct span cell)
{
    const char *colon = memchr(cell.text, ':', cell.length);
    size_t major = colon ? (size_t)(colon - cell.text) : 0;
    uint64_t number;

    if (!colon)
        return *cell.text != '0' && field_device(cell, &number);
    return field_digits((struct span){cell.text, major}, &number) &&
           field_digits((struct span){cell.text + major + 1, cell.length - major - 1}, &number);
}

/* "/srv/a", "C:\a", "http://a" or "a.db". */
static bool is_path(struct span cell)
{
    const char *dot = memrchr(cell.text, '.', cell.length), *end = cell.text + cell.length;

    return *cell.text == '/' || memchr(cell.text, '\\', cell.length) ||
           memmem(cell.text, cell.length, "://", 3) ||
           (dot && dot > cell.text && end - dot > 1 && end - dot <= 5 &&
            isalpha((unsigned char)dot[1]) && !span_is((struct span){(char *)dot, 4}, ".exe"));
}

/* "4K" or "64 KiB". */
static bool is_size_with_unit(struct span cell)
{
    struct error unused;
    uint64_t bytes;
    char text[64];

    snprintf(text, sizeof(text), "%.*s", SPAN_SHOWN(cell));
    return parse_size(text, &bytes, &unused) == 0 && bytes % SECTOR_BYTES == 0;
}

static void note_value(struct column_facts *facts, struct span cell)
{
    uint64_t hash = field_host(cell);

    if (facts->distinct > MOST_DISTINCT)
        return;
    for (size_t i = 0; i < facts->distinct; i++)
        if (facts->hashes[i] == hash)
            return;
    if (facts->distinct < SPELLINGS_KEPT)
        snprintf(facts->spellings[facts->distinct], sizeof(*facts->spellings), "%.*s",
                 SPAN_SHOWN(cell));
    if (facts->distinct < MOST_DISTINCT)
        facts->hashes[facts->distinct] = hash;
    facts->distinct++;
}

static bool note_number(struct column_facts *facts, struct span cell, char separator)
{
    struct error unused;
    uint64_t whole;
    double value;

    if (!csv_looks_numeric(cell))
        return false;
    if (csv_parse_whole(cell, separator, &whole, &unused) == 0) {
        value = (double)whole;
        facts->wholes++;
        facts->aligned += whole % SECTOR_BYTES == 0;
        facts->round += whole % 8 == 0 || !(whole & (whole - 1));
    } else if (csv_parse_real(cell, separator, &value, &unused)) {
        return false;
    }
    if (facts->numbers++) {
        facts->rises += value > facts->last;
        facts->falls += value < facts->last;
        facts->steps_of_one += value == facts->last + 1;
    } else {
        facts->least = value;
    }
    facts->least = fmin(facts->least, value);
    facts->most = fmax(facts->most, value);
    facts->sum += value;
    facts->last = value;
    return true;
}

static void note_word(struct column_facts *facts, struct span cell)
{
    enum block_event kind = block_event_named(cell);
    struct calendar calendar = {0};
    struct error unused;
    double seconds;

    if (kind != EVENT_UNKNOWN) {
        facts->events++;
        facts->event_kinds |= 1U << kind;
        facts->event_words |= cell.length > 2;
        facts->tracepoints |= memchr(cell.text, '_', cell.length) != NULL;
    }
    facts->devices += is_device(cell);
    facts->capitals += cell.length == 1 && isupper((unsigned char)*cell.text);
    facts->sizes_with_units += is_size_with_unit(cell);
    if (calendar_clock(&calendar, cell, &seconds)) {
        facts->clocks++;
    } else if (calendar_read(&calendar, cell, &seconds, &unused) > 0) {
        facts->dates++;
        facts->days += !memchr(cell.text, ':', cell.length);
    } else {
        facts->paths += is_path(cell);
    }
}

static void note_cell(struct column_facts *facts, const struct table *table, struct span cell)
{
    enum op op = table_op(table, cell);

    facts->cells++;
    facts->reads += op == OP_READ;
    facts->writes += op == OP_WRITE;
    facts->other_ops += op == OP_OTHER;
    facts->op_like += op == OP_UNKNOWN && likely_op(cell) != OP_UNKNOWN;
    facts->scsi_ops += span_is(cell, "28|2a|88|8a|0x28|0x2a|0x88|0x8a");
    facts->device_numbers += is_device_number(cell);
    note_value(facts, cell);
    if (!note_number(facts, cell, table->separator))
        note_word(facts, cell);
}

void columns_survey(struct table_columns *columns, const struct table *table,
                    struct preview *preview)
{
    const struct csv_row *row = table_header(table, preview);
    struct table worded = *table;

    if (worded.ops != OPS_CALLS)
        worded.ops = OPS_WORDS;
    columns->count = row_width(row) > table->usual_width ? row_width(row) : table->usual_width;
    for (size_t place = 0; place < row->count; place++)
        snprintf(columns->facts[place].name, sizeof(columns->facts->name), "%.*s",
                 SPAN_SHOWN(row->fields[place]));
    for (size_t i = table->first_line; i < preview->count; i++) {
        row = table_row(table, preview, i);
        if (table_passes_over(table, row) || !count_numbers(row))
            continue;
        columns->rows++;
        for (size_t place = 0; place < row->count && place < columns->count; place++)
            if (row->fields[place].length)
                note_cell(&columns->facts[place], &worded, row->fields[place]);
    }
}

double stamp_unit(const struct column_facts *facts)
{
    static const double units[] = {1, 1e-3, 1e-6, 1e-9};

    for (size_t i = 0; i < ARRAY_LENGTH(units) && nearly_all(facts, facts->numbers); i++)
        if (facts->least * units[i] >= EARLIEST_STAMP && facts->most * units[i] <= LATEST_STAMP &&
            5 * facts->falls < facts->cells)
            return units[i];
    return 0;
}

struct short_text column_title(const struct table_columns *columns, size_t place)
{
    const char *name = columns->facts[place].name;
    struct short_text out;

    snprintf(out.text, sizeof(out.text), "%u%s%.24s%s", (unsigned)place + 1, *name ? " (" : "",
             name, *name ? ")" : "");
    return out;
}

struct short_text column_key(const struct table_columns *columns, size_t place)
{
    const char *name = columns->facts[place].name;
    struct short_text out;
    bool usable = isalpha((unsigned char)*name) && strlen(name) < sizeof(out.text) &&
                  strcasecmp(name, "none") != 0;

    for (const char *at = name; *at; at++)
        usable &= isalnum((unsigned char)*at) || *at == '_';
    for (size_t other = 0; other < place; other++)
        usable &= !csv_is_named(column_name(&columns->facts[other]), name);
    if (usable)
        snprintf(out.text, sizeof(out.text), "%.39s", name);
    else
        snprintf(out.text, sizeof(out.text), "%zu", place + 1);
    return out;
}
