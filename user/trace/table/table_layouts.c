/* The published formats that are tables. */
#include "trace/fields.h"
#include "trace/format.h"

#define TIME_NAMES "timestamp|time"
#define WINDOWS_EPOCH (-11644473600.0) /* 1601 */

#define TABLE_FORMAT(id, also, ...)                                                                \
    static const struct layout layout_##id = {__VA_ARGS__};                                        \
    const struct trace_format format_##id = {                                                      \
        .name = #id, .aliases = (also), .layout = &layout_##id, .read = table_read}

/* Four numbers could be anything, unless they are written as ARC's are or the third is its 0. */
static bool confirm_arc(const struct csv_row *row, char separator)
{
    uint64_t disk, serial;
    struct error unused;

    return csv_parse_whole(row->fields[2], separator, &disk, &unused) == 0 &&
           csv_parse_whole(row->fields[3], separator, &serial, &unused) == 0 &&
           (separator == ' ' || disk == 0);
}

static bool confirm_cloudphysics(const struct csv_row *row, char separator)
{
    (void)separator;
    return span_is(row->fields[0], "1|2") && span_is(row->fields[2], "28|2a|88|8a");
}

/* clang-format off */
TABLE_FORMAT(msr, "msr-cambridge",
    .width = 7,
    .columns = {{ROLE_TIME, TIME_NAMES}, {ROLE_HOST, "hostname|host"},
                {ROLE_VOLUME, "disknumber|disk"}, {ROLE_OP, "type|op"}, {ROLE_OFFSET, "offset"},
                {ROLE_SIZE, "size"}, {ROLE_UNUSED, "responsetime|response|latency"}},
    .offset_unit = 1, .size_unit = 1, .time_unit = 100e-9, .epoch = WINDOWS_EPOCH);

TABLE_FORMAT(systor, "systor17",
    .width = 6,
    .columns = {{ROLE_TIME, TIME_NAMES}, {ROLE_UNUSED, "response"}, {ROLE_OP, "iotype"},
                {ROLE_VOLUME, "lun"}, {ROLE_OFFSET, "offset"}, {ROLE_SIZE, "size"}},
    .offset_unit = 1, .size_unit = 1, .time_unit = 1, .ops = OPS_WORDS_OR_BLANK);

TABLE_FORMAT(tencent, "tencent-cbs",
    .width = 5,
    .columns = {{ROLE_TIME, TIME_NAMES}, {ROLE_OFFSET, "offset"}, {ROLE_SIZE, "size"},
                {ROLE_OP, "iotype"}, {ROLE_VOLUME, "volumeid"}},
    .offset_unit = SECTOR_BYTES, .size_unit = SECTOR_BYTES, .time_unit = 1,
    .ops = OPS_ONE_WRITES, .lookalike = true);

TABLE_FORMAT(alibaba, NULL,
    .width = 5,
    .columns = {{ROLE_VOLUME, "deviceid"}, {ROLE_OP, "opcode"}, {ROLE_OFFSET, "offset"},
                {ROLE_SIZE, "length"}, {ROLE_TIME, TIME_NAMES}},
    .offset_unit = 1, .size_unit = 1, .time_unit = 1e-6, .lookalike = true);

TABLE_FORMAT(spc, "umass",
    .width = 5,
    .columns = {{ROLE_VOLUME, "asu"}, {ROLE_OFFSET, "lba"}, {ROLE_SIZE, "size"},
                {ROLE_OP, "opcode"}, {ROLE_TIME, TIME_NAMES}},
    .offset_unit = SECTOR_BYTES, .size_unit = 1, .time_unit = 1,
    .open_ended = true, .lookalike = true);

TABLE_FORMAT(cloudphysics, NULL,
    .width = 5,
    .columns = {{ROLE_UNUSED, "version"}, {ROLE_TIME, TIME_NAMES}, {ROLE_OP, "op"},
                {ROLE_SIZE, "size"}, {ROLE_OFFSET, "lbn"}},
    .offset_unit = SECTOR_BYTES, .size_unit = 1, .time_unit = 1, .ops = OPS_SCSI,
    .confirm = confirm_cloudphysics);

TABLE_FORMAT(arc, "lis",
    .width = 4,
    .columns = {{ROLE_OFFSET, "startingblock"}, {ROLE_SIZE, "numberofblocks"},
                {ROLE_UNUSED, "ignore"}, {ROLE_UNUSED, "requestnumber"}},
    .offset_unit = SECTOR_BYTES, .size_unit = SECTOR_BYTES, .lookalike = true,
    .confirm = confirm_arc);

TABLE_FORMAT(ids, "lirs",
    .width = 1,
    .columns = {{ROLE_OFFSET, "page|pageid|pagenumber"}},
    .offset_unit = PAGE_BYTES);

TABLE_FORMAT(csv, "tsv", .width = 0);
/* clang-format on */
