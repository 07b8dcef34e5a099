/* What a column's name suggests, by the words that it is made of: "nr_sectors", "DiskNum". */
#include <ctype.h>

#include "trace/table/table_columns.h"

#define MAX_NAME 64

#define OF_REQUEST "io|req|request|rq|bio|op|data|in|of|"
#define NUMBERED "id|no|nr|num|number|name|index|idx|hash|"
#define BYTE_WORDS "b|byte|bytes"
#define SECTOR_WORDS "sect|sects|sector|sectors|secs|lba|lbas|slba|lsn|lbn"
#define KIB_WORDS "kb|kib|kbytes"
#define PAGE_WORDS "page|pages"
#define OFFSET_WORDS "offset|off|ofs|pos|position|address|addr|sector|lba|slba|lsn|lbn|blkno"
#define OFFSET_FILL                                                                                \
    OF_REQUEST "start|starting|first|min|logical|file|disk|block|blk|no|number|id|" BYTE_WORDS     \
               "|" KIB_WORDS "|sectors"
#define SIZE_WORDS "size|sz|len|length|bytes|sectors|xfer|transfer|transferred"
#define COUNT_WORDS "n|nr|nb|num|cnt|count"
#define SIZE_FILL                                                                                  \
    OF_REQUEST "block|blocks|blk|number|" COUNT_WORDS "|" BYTE_WORDS "|" KIB_WORDS                 \
               "|" SECTOR_WORDS "|" PAGE_WORDS
#define TIME_WORDS "time|timestamp|ts|stamp|date|arrival|clock"
#define TIME_FILL OF_REQUEST "start|end|issue|submit|event|unix|epoch|utc|rel|relative|abs|"
#define SECOND_WORDS "s|sec|secs|seconds"
#define MS_WORDS "ms|msec|msecs|millis|milliseconds"
#define US_WORDS "us|usec|usecs|micros|microseconds"
#define NS_WORDS "ns|nsec|nsecs|nanos|nanoseconds"
#define TIME_UNITS SECOND_WORDS "|" MS_WORDS "|" US_WORDS "|" NS_WORDS

/* Marks in `ends` where each of the words would end, if it stands in `text` at `at`. */
static void match_words(const char *text, size_t at, const char *words, bool *ends)
{
    while (*words) {
        size_t length = strcspn(words, "|");

        if (strncmp(text + at, words, length) == 0)
            ends[at + length] = true;
        words += length + (words[length] == '|');
    }
}

/* Whether the name's letters spell only words from the two lists, and at least one of `keys`. */
static bool is_made_of(struct span name, const char *keys, const char *fill)
{
    bool reached[MAX_NAME + 1] = {true}, keyed[MAX_NAME + 1] = {false};
    char text[MAX_NAME + 1];
    size_t length = 0;

    for (size_t i = 0; i < name.length && length < MAX_NAME; i++)
        if (isalnum((unsigned char)name.text[i]) || name.text[i] & 0x80)
            text[length++] = (char)tolower((unsigned char)name.text[i]);
    text[length] = '\0';
    for (size_t at = 0; at < length; at++) {
        if (reached[at] || keyed[at]) {
            match_words(text, at, keys, keyed);
            match_words(text, at, fill, keyed[at] ? keyed : reached);
        }
    }
    return keyed[length];
}

/* Words are parted by anything but letters, and where a capital follows a small letter. */
static bool has_word(struct span name, const char *words)
{
    for (size_t start = 0, end = 1; end <= name.length; end++) {
        if (!isalpha((unsigned char)name.text[start])) {
            start = end;
        } else if (end == name.length || !isalpha((unsigned char)name.text[end]) ||
                   (isupper((unsigned char)name.text[end]) &&
                    islower((unsigned char)name.text[end - 1]))) {
            if (span_is((struct span){name.text + start, end - start}, words))
                return true;
            start = end;
        }
    }
    return false;
}

bool name_is_of_other_things(struct span name)
{
    return has_word(
        name,
        "stream|channel|qid|hctx|hwq|cq|sq|cid|irq|slot|port|cgroup|cg|nice|group|"
        "is|has|fua|meta|metadata|flush|barrier|async|buffered|polled|compressed|"
        "util|utilization|load|iops|throughput|bw|bandwidth|rate|ratio|pct|percent|rt|rtt|await|"
        "pid|tid|ppid|tgid|uid|gid|cpu|cpuid|core|numa|thread|threads|threadid|worker|process|proc|"
        "comm|task|user|app|application|client|tenant|session|job|rank|"
        "lat|latency|duration|dur|delay|response|responsetime|resp|elapsed|service|svc|wait|time|"
        "timestamp|ts|tick|ms|us|ns|day|hour|minute|age|ttl|delta|gap|"
        "prio|pri|priority|ioprio|class|weight|cost|score|queue|qd|qdepth|depth|iodepth|inflight|"
        "outstanding|"
        "seq|seqno|sequence|serial|row|line|unnamed|run|iteration|step|batch|epoch|version|ver|"
        "hit|hits|miss|misses|cached|cache|level|tier|hot|prefetch|readahead|sync|direct|random|"
        "sequential|aligned|merged|pattern|distance|reuse|freq|frequency|next|"
        "err|error|errors|errno|status|state|result|ret|rc|retry|retries|success|ok|valid|"
        "label|tag|note|notes|comment|checksum|crc|md|total|capacity|free|used|temperature");
}

bool name_is_of_files(struct span name)
{
    return is_made_of(name, "file|fname|path|inode|ino|object|obj|blob", NUMBERED "full|key");
}

bool name_may_be_of_files(struct span name)
{
    return name_is_of_files(name) ||
           is_made_of(name, "fd|handle|key|url|uri|table|sst|relation", NUMBERED "file");
}

bool name_counts_blocks(struct span name)
{
    return is_made_of(name, "blocks|blks", OF_REQUEST "number|" COUNT_WORDS);
}

bool name_is_of_ends(struct span name)
{
    return is_made_of(name, "end|ending|last|max|stop", OFFSET_WORDS "|" OFFSET_FILL);
}

static enum hint host_hint(struct span name)
{
    if (is_made_of(name, "host|server", NUMBERED "ip"))
        return HINT_STRONG;
    return is_made_of(name, "node|machine|vm|instance|controller|ctrl|array|enclosure|pool|target",
                      NUMBERED "uuid")
               ? HINT_WEAK
               : HINT_NONE;
}

static enum hint volume_hint(struct span name)
{
    if (name_is_of_files(name) ||
        is_made_of(name, "disk|disc|vdisk|dev|device|drive|vol|volume|lun|asu|spindle",
                   NUMBERED "physical|logical|virtual|block|blk|b|target|letter|minor|serial|uuid"))
        return HINT_STRONG;
    return is_made_of(
               name,
               "unit|target|minor|partition|part|nsid|namespace|hdd|ssd|array|block|chunk|"
               "extent|shard|bucket|image|mount|fs|vm|wwn|wwid|datastore|pool|osd|lv|drv|dsk",
               NUMBERED "file") ||
                   name_may_be_of_files(name) ||
                   (has_word(name, "disk|dev|device|drive|vol|volume|lun") &&
                    !name_is_of_other_things(name) &&
                    !has_word(name, SIZE_WORDS "|type|" OFFSET_WORDS))
               ? HINT_WEAK
               : HINT_NONE;
}

static enum hint size_hint(struct span name)
{
    if (is_made_of(name, SIZE_WORDS, SIZE_FILL) ||
        (is_made_of(name, COUNT_WORDS, SIZE_FILL) && hinted_unit(name, ROLE_SIZE) > 0))
        return HINT_STRONG;
    if (is_made_of(name, "total|ret|retval|res|result|returned", SIZE_WORDS "|" SIZE_FILL))
        return HINT_FAINT;
    if (name_is_of_other_things(name) || has_word(name, "file|disk|device|volume"))
        return HINT_NONE;
    return has_word(name, SIZE_WORDS "|blocks|blks|pages|nlb|bs|amount|" KIB_WORDS) ||
                   is_made_of(name, COUNT_WORDS, SIZE_FILL "|blks")
               ? HINT_WEAK
               : HINT_NONE;
}

static enum hint op_hint(struct span name)
{
    return is_made_of(name,
                      "op|ope|operation|opcode|type|kind|mode|dir|direction|flag|flags|access|cmd|"
                      "command|r|w|rd|wr|read|write|rwbs|opc|cdb|method|verb|call|syscall",
                      "io|req|request|is|or|code|name|id|bit")
               ? HINT_WEAK
               : HINT_NONE;
}

enum hint name_hint(struct span name, enum role role)
{
    if (column_has_role(name, role))
        return HINT_STRONG;
    switch (role) {
    case ROLE_OFFSET:
        return is_made_of(name, OFFSET_WORDS, OFFSET_FILL) ? HINT_STRONG : HINT_NONE;
    case ROLE_SIZE:
        return size_hint(name);
    case ROLE_OP:
        return op_hint(name);
    case ROLE_VOLUME:
        return volume_hint(name);
    case ROLE_HOST:
        return host_hint(name);
    case ROLE_TIME:
        return is_made_of(name, TIME_WORDS, TIME_FILL TIME_UNITS) ? HINT_STRONG : HINT_NONE;
    case ROLE_EVENT:
        return is_made_of(name, "action|act|event|evt|ev|tracepoint|probe|phase|stage",
                          "trace|blk|block|io|type|name|code|kind")
                   ? HINT_STRONG
                   : HINT_NONE;
    default:
        return HINT_NONE;
    }
}

double hinted_unit(struct span name, enum role role)
{
    static const char place_words[] = OFFSET_WORDS "|" OFFSET_FILL "|" SIZE_WORDS "|" SIZE_FILL;
    static const char time_words[] = TIME_FILL TIME_WORDS;

    if (role == ROLE_TIME)
        return is_made_of(name, SECOND_WORDS, time_words) ? 1
               : is_made_of(name, MS_WORDS, time_words)   ? 1e-3
               : is_made_of(name, US_WORDS, time_words)   ? 1e-6
               : is_made_of(name, NS_WORDS, time_words)   ? 1e-9
                                                          : 0;
    if (role != ROLE_OFFSET && role != ROLE_SIZE)
        return 0;
    if (is_made_of(name, KIB_WORDS, place_words))
        return KIB;
    if (is_made_of(name, "byte|bytes", place_words) || has_word(name, BYTE_WORDS))
        return 1;
    if (is_made_of(name, PAGE_WORDS, role == ROLE_SIZE ? OF_REQUEST "number|" COUNT_WORDS : "") &&
        has_word(name, "pages|npages|count|cnt"))
        return PAGE_BYTES;
    /* A "sector size" is that of one sector, and so in bytes or in nothing that we can use. */
    return is_made_of(name, SECTOR_WORDS, place_words) && !csv_is_named(name, "sectorsize|lbasize")
               ? SECTOR_BYTES
               : 0;
}
