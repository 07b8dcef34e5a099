#include "cli/trace_options.h"

#include <sched.h>
#include <stdio.h>
#include <unistd.h>

#include "input/text.h"
#include "trace/reader.h"

static int option_format(const char *text, void *target, struct error *err)
{
    return trace_check_format(text, err) ? -1 : option_text(text, target, err);
}

static int option_unit(const char *text, void *target, struct error *err)
{
    struct span word = {(char *)text, strlen(text)};
    uint64_t *bytes = target;

    if (span_is(word, "byte|bytes"))
        *bytes = 1;
    else if (span_is(word, "sector|sectors"))
        *bytes = SECTOR_BYTES;
    else if (span_is(word, "page|pages"))
        *bytes = PAGE_BYTES;
    else if (parse_size(text, bytes, err) || !*bytes || *bytes > MAX_REQUEST_BYTES)
        return error_set(err, "\"%s\" is not bytes, sectors, pages or a size up to 1G", text);
    return 0;
}

/* "us" or "100ns". */
static int option_time_unit(const char *text, void *target, struct error *err)
{
    char counted[64];

    snprintf(counted, sizeof(counted), "%s%s", strchr("0123456789.", *text) ? "" : "1", text);
    if (option_duration(counted, target, err))
        return error_set(err, "\"%s\" is not s, ms, us, ns or a time such as 100ns", text);
    return 0;
}

static int option_dates(const char *text, void *target, struct error *err)
{
    struct span word = {(char *)text, strlen(text)};

    if (!span_is(word, "day-first|month-first"))
        return error_set(err, "\"%s\" is neither day-first nor month-first", text);
    *(enum date_order *)target = span_is(word, "day-first") ? DAY_FIRST : MONTH_FIRST;
    return 0;
}

#define AT(member) OPTION_AT(struct trace_options, member)

const struct option_spec trace_option_specs[] = {
    {"format", 0, "NAME",
     "blktrace, blkparse, ftrace, biosnoop, iosnoop, fsslower, fio, xperf, msr, systor, tencent, "
     "alibaba, spc, fiu, disksim, thesios, tectonic, arc, cloudphysics, vscsi, oracleGeneral, ids, "
     "u64, csv or recording (default: found from the content)",
     option_format, AT(format)},
    {"skip-bad", 0, NULL, "count bad rows and go on, instead of stopping", option_flag,
     AT(skip_bad)},
    {"separate", 0, NULL, "the files are of different disks, not parts of one trace", option_flag,
     AT(separate)},
    {"columns", 0, "LIST",
     "a table's offset, size, op, volume, host, time, event and repeat columns, by name, by number "
     "from 1 or as none, as in offset=lba,size=4,volume=none",
     option_text, AT(columns)},
    {"ops", 0, "LIST", "what a table's ops mean, as in read=0,write=1,ignore=2", option_text,
     AT(ops)},
    {"offset-unit", 0, "UNIT", "of a table's offsets: bytes, sectors, pages or a size", option_unit,
     AT(offset_unit_bytes)},
    {"size-unit", 0, "UNIT", "of a table's sizes, likewise", option_unit, AT(size_unit_bytes)},
    {"time-unit", 0, "UNIT", "of a table's times: s, ms, us, ns or a time", option_time_unit,
     AT(time_unit_seconds)},
    {"dates", 0, "ORDER", "of a table's dates such as 01/02/2024: day-first or month-first",
     option_dates, AT(dates)},
    {0},
};

struct trace_options trace_default_options(void)
{
    cpu_set_t cpus;

    /* The call fails only where there are more CPUs than the set can hold. */
    return (struct trace_options){
        .read_ahead = sched_getaffinity(0, sizeof(cpus), &cpus) || CPU_COUNT(&cpus) > 1,
        .progress = isatty(STDERR_FILENO),
    };
}
