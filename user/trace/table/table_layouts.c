/* The published formats that are tables. */
#include "trace/fields.h"
#include "trace/format.h"

#define TIME_NAMES "timestamp|time"
#define WINDOWS_EPOCH (-11644473600.0) /* 1601 */
#define MOST_DISKSIM_DISKS 4096
/* No disk is asked this often, so times that are closer on average are in a larger unit. */
#define LEAST_GAP_NS 1000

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

/* FIU's rows end in a device's two numbers and an MD5 sum, which may be cut short. */
static bool confirm_fiu(const struct csv_row *row, char separator)
{
    (void)separator;
    return csv_looks_numeric(row->fields[6]) && csv_looks_numeric(row->fields[7]) &&
           row->fields[8].length >= 8;
}

/* Five numbers between commas could be anything, and in many such tables a 1 is a write. */
static bool confirm_disksim(const struct csv_row *row, char separator)
{
    uint64_t disk, sectors;
    struct error unused;

    return is_blank(separator) && csv_parse_whole(row->fields[1], separator, &disk, &unused) == 0 &&
           csv_parse_whole(row->fields[3], separator, &sectors, &unused) == 0 &&
           disk < MOST_DISKSIM_DISKS && sectors;
}

/* DiskSim counts milliseconds with decimals. MQSim and SSDsim count whole nanoseconds. */
static double find_disksim_time_unit(const struct table *table, struct preview *preview)
{
    double earliest = INFINITY, latest = 0, time, rows = 0;
    size_t place = table->places[ROLE_TIME];
    struct error unused;

    for (size_t i = table->first_line; i < preview->count; i++) {
        const struct csv_row *row = table_row(table, preview, i);

        if (place >= row->count ||
            csv_parse_real(row->fields[place], table->separator, &time, &unused))
            continue;
        if (time != floor(time))
            return 1e-3;
        earliest = fmin(earliest, time);
        latest = fmax(latest, time);
        rows++;
    }
    return latest - earliest >= LEAST_GAP_NS * (rows - 1) ? 1e-9 : 0;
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

TABLE_FORMAT(fiu, NULL,
    .width = 9,
    .columns = {{ROLE_TIME, "ts|tsinns|" TIME_NAMES}, {ROLE_UNUSED, "pid"},
                {ROLE_UNUSED, "process"}, {ROLE_OFFSET, "lba"}, {ROLE_SIZE, "size"},
                {ROLE_OP, "op|type|rw"}, {ROLE_HOST, "major"}, {ROLE_VOLUME, "minor"},
                {ROLE_UNUSED, "md5|hash"}},
    .offset_unit = SECTOR_BYTES, .size_unit = SECTOR_BYTES, .time_unit = 1e-9,
    .process_place = 2, .lookalike = true, .confirm = confirm_fiu);

TABLE_FORMAT(disksim, "mqsim|ssdsim",
    .width = 5,
    .columns = {{ROLE_TIME, "requestarrivaltime"}, {ROLE_VOLUME, "devicenumber"},
                {ROLE_OFFSET, "startinglogicalsectoraddress|blocknumber"},
                {ROLE_SIZE, "requestsizeinsectors|requestsize"},
                {ROLE_OP, "typeofrequests|requestflags"}},
    .offset_unit = SECTOR_BYTES, .size_unit = SECTOR_BYTES, .ops = OPS_ONE_READS,
    .lookalike = true, .confirm = confirm_disksim, .find_time_unit = find_disksim_time_unit);

TABLE_FORMAT(thesios, NULL,
    .width = 5, .optional = 1,
    .columns = {{ROLE_VOLUME, "filename"}, {ROLE_OFFSET, "fileoffset"}, {ROLE_OP, "optype"},
                {ROLE_SIZE, "requestiosizebytes"}, {ROLE_TIME, "starttime"}},
    .offset_unit = 1, .size_unit = 1, .time_unit = 1, .needs_header = true, .unordered = true);

/* Each shard of a block is an object. Older traces call the shard the host. */
TABLE_FORMAT(tectonic, "baleen",
    .width = 9, .optional = 4,
    .columns = {{ROLE_VOLUME, "blockid"}, {ROLE_OFFSET, "iooffset"}, {ROLE_SIZE, "iosize"},
                {ROLE_TIME, "optime"}, {ROLE_OP, "opname"}, {ROLE_UNUSED, "usernamespace"},
                {ROLE_UNUSED, "username"}, {ROLE_HOST, "rsshardid"}, {ROLE_REPEAT, "opcount"}},
    .offset_unit = 1, .size_unit = 1, .time_unit = 1, .ops = OPS_TECTONIC, .needs_header = true);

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
