/* What the names in a header, the words in an op column and the options for tables mean. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "trace/format.h"
#include "trace/table/table_columns.h"

const char *const role_names[ROLE_COUNT] = {"offset", "size", "op",    "volume",
                                            "host",   "time", "event", "repeat"};

/* For each role, the likelier names come first. */
static const struct {
    enum role role;
    const char *names;
    double unit;
} column_names[] = {
    {ROLE_OFFSET, "offsetbytes|byteoffset|offsetinbytes|startbyte", 1},
    {ROLE_OFFSET, "offsetsectors|sectoroffset|sector|startsector|firstsector|lba|lbn", 512},
    {ROLE_OFFSET, "offsetpages|page|pageid|pagenumber|firstpage", PAGE_BYTES},
    {ROLE_OFFSET, "offset|address|position|block|blocknumber|startingblock", 0},
    {ROLE_SIZE, "sizebytes|lengthbytes|sizeinbytes|bytes|nbytes|bytecount", 1},
    {ROLE_SIZE, "sizesectors|lengthsectors|sectors|nsectors|nrsector|sectorcount", 512},
    {ROLE_SIZE, "sizekib|sizekb|kib|kbytes", 1024},
    {ROLE_SIZE, "sizepages|pages|pagecount", PAGE_BYTES},
    {ROLE_SIZE, "size|length|len|iosize|requestsize", 0},
    {ROLE_SIZE, "count|blocks|numberofblocks", 0},
    {ROLE_OP, "op|operation|opcode|iotype|rw|rwbs|readwrite|direction|iswrite|isread", 0},
    {ROLE_OP, "type|action|cmd|command|write|read", 0},
    {ROLE_VOLUME, "volume|volumeid|vol|lun|asu|disk|disknumber|diskid|device|deviceid|dev", 0},
    {ROLE_VOLUME, "file|filename|fileid|path|inode|object|objectid", 0},
    {ROLE_HOST, "host|hostname|server", 0},
    {ROLE_TIME, "times|timesec|timeseconds|timestampsec|timestampseconds|seconds", 1},
    {ROLE_TIME, "timems|timestampms|milliseconds", 1e-3},
    {ROLE_TIME, "timeus|timestampus|timeµs|microseconds", 1e-6},
    {ROLE_TIME, "timens|timestampns|nanoseconds", 1e-9},
    {ROLE_TIME, "time|timestamp|ts|datetime|date", 0},
};

size_t column_named(const struct csv_row *header, const char *names)
{
    for (size_t place = 0; place < header->count; place++)
        if (csv_is_named(header->fields[place], names))
            return place;
    return NO_COLUMN;
}

bool column_has_role(struct span name, enum role role)
{
    for (size_t i = 0; i < ARRAY_LENGTH(column_names); i++)
        if (column_names[i].role == role && csv_is_named(name, column_names[i].names))
            return true;
    return false;
}

size_t column_with_role(const struct csv_row *header, enum role role)
{
    for (size_t i = 0; i < ARRAY_LENGTH(column_names); i++)
        for (size_t place = 0; column_names[i].role == role && place < header->count; place++)
            if (csv_is_named(header->fields[place], column_names[i].names))
                return place;
    return NO_COLUMN;
}

double column_unit(struct span name, enum role role)
{
    for (size_t i = 0; i < ARRAY_LENGTH(column_names); i++)
        if (column_names[i].role == role && csv_is_named(name, column_names[i].names))
            return column_names[i].unit;
    return hinted_unit(name, role);
}

/* Takes the next "key=value" from a list. The value has no text if the '=' is missing. */
static bool next_pair(const char **list, struct span *key, struct span *value)
{
    if (!*list || !**list)
        return false;

    char *start = (char *)*list;
    size_t length = strcspn(start, ","), key_length = strcspn(start, ",=");

    *key = span_trim((struct span){start, key_length});
    *value = key_length == length
                 ? (struct span){0}
                 : span_trim((struct span){start + key_length + 1, length - key_length - 1});
    *list += length + (start[length] == ',');
    return true;
}

struct span table_option(const char *list, const char *key, size_t skip)
{
    struct span name, value;

    while (next_pair(&list, &name, &value))
        if (span_is(name, key) && !skip--)
            return value;
    return (struct span){0};
}

static int check_list(const char *option, const char *list, const char *keys, struct error *err)
{
    struct span key, value;

    while (next_pair(&list, &key, &value))
        if (!value.length || !span_is(key, keys))
            return error_usage(err, "%s: \"%.*s\" is not KEY=VALUE with a key from %s", option,
                               SPAN_SHOWN(key), keys);
    return 0;
}

int table_check_options(const struct trace_options *options, struct error *err)
{
    if (check_list("--columns", options->columns, "offset|size|op|volume|host|time|event|repeat",
                   err))
        return -1;
    return check_list("--ops", options->ops, "read|write|ignore", err);
}

bool table_has_options(const struct trace_options *options)
{
    return options->columns || options->ops || options->offset_unit_bytes ||
           options->size_unit_bytes || options->time_unit_seconds > 0 || options->dates;
}

enum op scsi_op(unsigned code)
{
    switch (code) {
    case 0x08: /* READ (6), (10), (12) and (16) */
    case 0x28:
    case 0xa8:
    case 0x88:
        return OP_READ;
    case 0x0a: /* WRITE, likewise */
    case 0x2a:
    case 0xaa:
    case 0x8a:
    case 0x2e: /* WRITE AND VERIFY */
    case 0xae:
    case 0x8e:
        return OP_WRITE;
    default:
        return code <= 0xff ? OP_OTHER : OP_UNKNOWN;
    }
}

/* An optional F for a flush beforehand, the operation, and then its modifiers in their order. */
enum op rwbs_op(struct span letters)
{
    static const char operations[] = "RWDNF";
    const char *at = letters.text, *end = at + letters.length;

    if (at == end)
        return OP_UNKNOWN;
    if (end - at > 1 && toupper((unsigned char)at[0]) == 'F' &&
        memchr(operations, toupper((unsigned char)at[1]), sizeof(operations) - 1))
        at++;

    int operation = toupper((unsigned char)*at++);

    if (operation == 'W' && at < end && *at == 'Z') { /* zeroes, which carry no data */
        operation = 'N';
        at++;
    }
    for (const char *modifier = operation == 'D' ? "EFABSMU" : "FABSMU"; *modifier && at < end;
         modifier++)
        at += toupper((unsigned char)*at) == *modifier;
    if (at < end || !memchr(operations, operation, sizeof(operations) - 1))
        return OP_UNKNOWN;
    return operation == 'R' ? OP_READ : operation == 'W' ? OP_WRITE : OP_OTHER;
}

/* The others are an open, a sync, NFS's getattr and commit, and the fsync of libbpf-tools. */
enum op call_op(struct span letter)
{
    int call = letter.length == 1 ? toupper((unsigned char)*letter.text) : 0;

    if (call == 'R' || call == 'W')
        return call == 'R' ? OP_READ : OP_WRITE;
    return call && strchr("OSGCF", call) ? OP_OTHER : OP_UNKNOWN;
}

/* "getChunkData.Permanent" and "putChunk.Temp", or the numbers that Baleen's traces give them. */
static enum op tectonic_op(struct span field)
{
    if (field.length > 8 && strncasecmp(field.text, "getChunk", 8) == 0)
        return OP_READ;
    if (field.length > 8 && strncasecmp(field.text, "putChunk", 8) == 0)
        return OP_WRITE;
    if (span_is(field, "1|2|5|1.0|2.0|5.0"))
        return OP_READ;
    if (span_is(field, "3|4|6|3.0|4.0|6.0"))
        return OP_WRITE;
    return span_is(field, "100") ? OP_OTHER : OP_UNKNOWN;
}

static enum op hexadecimal_op(struct span field, enum op_style style)
{
    char text[16], *end;

    if (!field.length || field.length > 10 || !isxdigit((unsigned char)*field.text))
        return OP_UNKNOWN;
    snprintf(text, sizeof(text), "%.*s", (int)field.length, field.text);

    unsigned long code = strtoul(text, &end, 16);

    if (end != text + field.length || code > UINT32_MAX)
        return OP_UNKNOWN;
    if (style == OPS_SCSI)
        return scsi_op((unsigned)code);
    return code & 1 ? OP_READ : OP_WRITE;
}

static enum op word_op(struct span field)
{
    span_drop_prefix(&field, "REQ_OP_");
    if (span_is(field, "read|rd|pread|pread64|readv|preadv|diskread|readfile"))
        return OP_READ;
    if (span_is(field, "write|wr|pwrite|pwrite64|writev|pwritev|diskwrite|writefile"))
        return OP_WRITE;
    if (span_is(field,
                "flush|sync|fsync|datasync|fdatasync|diskflush|discard|trim|unmap|t|open|close"))
        return OP_OTHER;
    return rwbs_op(field);
}

static enum op listed_op(const char *list, struct span field)
{
    struct span key, value;

    while (next_pair(&list, &key, &value))
        if (value.length == field.length && strncasecmp(value.text, field.text, field.length) == 0)
            return span_is(key, "read") ? OP_READ : span_is(key, "write") ? OP_WRITE : OP_OTHER;
    return OP_UNKNOWN;
}

enum op table_op(const struct table *table, struct span field)
{
    enum op listed = field.length ? listed_op(table->op_values, field) : OP_UNKNOWN;

    if (listed != OP_UNKNOWN)
        return listed;
    if (table->ops == OPS_CALLS)
        return call_op(field);
    if (table->ops == OPS_TECTONIC)
        return tectonic_op(field);
    if (table->ops == OPS_SCSI || table->ops == OPS_ODD_READS)
        return hexadecimal_op(field, table->ops);
    if (table->ops == OPS_ONE_WRITES || table->ops == OPS_ONE_READS) {
        if (!span_is(field, "0|0.0|0,0|false|no|1|1.0|1,0|true|yes"))
            return table->layout->width ? OP_UNKNOWN : word_op(field);
        return span_is(field, "1|1.0|1,0|true|yes") == (table->ops == OPS_ONE_WRITES) ? OP_WRITE
                                                                                      : OP_READ;
    }
    return !field.length && table->ops == OPS_WORDS_OR_BLANK ? OP_OTHER : word_op(field);
}
