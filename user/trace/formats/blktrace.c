/* The kernel's binary block trace: a file for each CPU, or one file with all of them. */
#include <byteswap.h>
#include <linux/blktrace_api.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "trace/format.h"
#include "trace/formats/block_events.h"

#define MAGIC (BLK_IO_TRACE_MAGIC | 7)
/* "blktrace -o -" writes each CPU's buffer whole, so even one file is out of order this far. */
#define SORT_WINDOW 131072

struct blktrace_event {
    uint64_t nanoseconds;
    uint64_t arrival; /* keeps the order of equal times */
    uint64_t offset;
    uint32_t bytes, device;
    uint8_t op, kind;
};

/* A binary heap, earliest first. */
struct event_heap {
    struct blktrace_event *events;
    size_t count;
};

struct merge {
    struct reader *reader;
    struct event_heap heads; /* the next event of each file, whose index is its `arrival` */
    struct event_heap window;
    uint64_t arrivals, last_nanoseconds, late_events;
    struct block_events counted;
    bool issues_early; /* a Q or a D came soon enough to count, so lesser kinds need no sorting */
};

static bool before(const struct blktrace_event *a, const struct blktrace_event *b)
{
    return a->nanoseconds != b->nanoseconds ? a->nanoseconds < b->nanoseconds
                                            : a->arrival < b->arrival;
}

static void heap_push(struct event_heap *heap, struct blktrace_event event)
{
    size_t at = heap->count++;

    for (; at && before(&event, &heap->events[(at - 1) / 2]); at = (at - 1) / 2)
        heap->events[at] = heap->events[(at - 1) / 2];
    heap->events[at] = event;
}

static struct blktrace_event heap_pop(struct event_heap *heap)
{
    struct blktrace_event *events = heap->events, first = events[0], moved = events[--heap->count];
    size_t at = 0;

    for (size_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        child += child + 1 < heap->count && before(&events[child + 1], &events[child]);
        if (!before(&events[child], &moved))
            break;
        events[at] = events[child];
    }
    events[at] = moved;
    return first;
}

static bool has_blktrace(const char *bytes, size_t size)
{
    uint32_t magic = 0;

    if (size >= sizeof(magic))
        memcpy(&magic, bytes, sizeof(magic));
    return magic >> 8 == MAGIC >> 8 ? (magic & 0xff) < ' ' : bswap_32(magic) == MAGIC;
}

static int decode(const char *bytes, struct blk_io_trace *record, struct error *err)
{
    memcpy(record, bytes, sizeof(*record));
    if (record->magic == MAGIC)
        return 0;
    if (record->magic >> 8 == MAGIC >> 8)
        return error_set(err, "blktrace version %u is not supported; pipe it through blkparse",
                         record->magic & 0xff);
    if (bswap_32(record->magic) != MAGIC)
        return error_set(err, "this is not a blktrace record");
    record->time = bswap_64(record->time);
    record->sector = bswap_64(record->sector);
    record->bytes = bswap_32(record->bytes);
    record->action = bswap_32(record->action);
    record->device = bswap_32(record->device);
    record->pdu_len = bswap_16(record->pdu_len);
    return 0;
}

/* Records vary in length, so after a damaged one the next must be searched for. */
static int find_next_record(struct input *input, struct error *err)
{
    for (input->next -= sizeof(struct blk_io_trace) - 1;; input->next++) {
        if (input_fill(input, sizeof(uint32_t), err))
            return -1;
        if (!input_available(input) || has_blktrace(input->next, input_available(input)))
            return 0;
    }
}

static enum block_event kind_of_action(uint32_t action)
{
    static const enum block_event kinds[] = {
        [__BLK_TA_QUEUE] = EVENT_QUEUED,       [__BLK_TA_GETRQ] = EVENT_ALLOCATED,
        [__BLK_TA_REQUEUE] = EVENT_REQUEUED,   [__BLK_TA_ISSUE] = EVENT_ISSUED,
        [__BLK_TA_COMPLETE] = EVENT_COMPLETED, [__BLK_TA_INSERT] = EVENT_INSERTED};

    return action < ARRAY_LENGTH(kinds) ? kinds[action] : EVENT_UNKNOWN;
}

static bool is_wanted(const struct merge *merge, enum block_event kind)
{
    if (kind == EVENT_REQUEUED)
        return merge->counted.best != EVENT_QUEUED;
    return block_events_want(&merge->counted, kind) &&
           (kind >= EVENT_ISSUED || !merge->issues_early);
}

/* Returns 1 with an event that may count, 0 for any other, or -1. */
static int to_event(const struct merge *merge, const struct blk_io_trace *record,
                    struct blktrace_event *event, struct error *err)
{
    enum block_event kind = kind_of_action(record->action & 0xff);
    uint32_t category = record->action >> BLK_TC_SHIFT;
    struct access access = {.op = category & BLK_TC_WRITE ? OP_WRITE : OP_READ};

    if (category & BLK_TC_NOTIFY || !is_wanted(merge, kind))
        return 0;
    if (category & (BLK_TC_DISCARD | BLK_TC_PC) || !record->bytes)
        access.op = OP_OTHER;
    if (access_locate(&access, record->sector, SECTOR_BYTES, record->bytes, 1, err))
        return -1;
    *event = (struct blktrace_event){.nanoseconds = record->time,
                                     .offset = access.offset,
                                     .bytes = record->bytes,
                                     .device = record->device,
                                     .op = (uint8_t)access.op,
                                     .kind = (uint8_t)kind};
    return 1;
}

/* Returns 1 with the next such event of the reader's input, 0 at its end, or -1. */
static int next_event(struct merge *merge, struct blktrace_event *event, struct error *err)
{
    struct reader *reader = merge->reader;
    struct blk_io_trace record;
    const char *bytes;
    int status;

    while ((status = reader_record(reader, sizeof(record), &bytes, err)) > 0) {
        if (decode(bytes, &record, err)) {
            if (reader_bad_row(reader, err) || find_next_record(reader->input, err))
                return -1;
            continue;
        }
        status = reader_record_rest(reader, record.pdu_len, err);
        if (status <= 0)
            break;
        status = to_event(merge, &record, event, err);
        if (status > 0 || (status < 0 && reader_bad_row(reader, err)))
            break;
    }
    return status;
}

static int advance_file(struct merge *merge, struct trace_file *files, size_t index,
                        struct error *err)
{
    struct reader *reader = merge->reader;
    struct blktrace_event event = {0};

    /* Progress is the finished bytes plus the position in the current input. */
    reader->progress.done_bytes += reader->input->stored_position;
    reader->input = files[index].input;
    reader->progress.done_bytes -= reader->input->stored_position;

    int status = next_event(merge, &event, err);

    event.arrival = index;
    if (status > 0)
        heap_push(&merge->heads, event);
    return status < 0 ? -1 : 0;
}

static int deliver_earliest(struct merge *merge, struct error *err)
{
    struct blktrace_event event = heap_pop(&merge->window);
    struct access access = {event.device, event.offset, event.bytes,
                            1e-9 * (double)event.nanoseconds, event.op};

    if (event.nanoseconds < merge->last_nanoseconds)
        merge->late_events++;
    else
        merge->last_nanoseconds = event.nanoseconds;
    return block_events_add(&merge->counted, merge->reader, event.kind, &access, err);
}

static int merge_files(struct merge *merge, struct trace_file *files, size_t count,
                       struct error *err)
{
    for (size_t i = 0; i < count; i++)
        if (advance_file(merge, files, i, err))
            return -1;
    while (merge->heads.count) {
        struct blktrace_event event = heap_pop(&merge->heads);

        if (advance_file(merge, files, event.arrival, err))
            return -1;
        event.arrival = merge->arrivals++;
        merge->issues_early |= event.kind >= EVENT_ISSUED && event.arrival < MAX_HELD_EVENTS;
        if (is_wanted(merge, event.kind))
            heap_push(&merge->window, event);
        if (merge->window.count == SORT_WINDOW && deliver_earliest(merge, err))
            return -1;
    }
    while (merge->window.count)
        if (deliver_earliest(merge, err))
            return -1;
    return 0;
}

static int read_blktrace(struct reader *reader, struct trace_file *files, size_t count,
                         struct error *err)
{
    struct merge merge = {.reader = reader,
                          .heads.events = xreallocarray(NULL, count, sizeof(struct blktrace_event)),
                          .window.events =
                              xreallocarray(NULL, SORT_WINDOW, sizeof(struct blktrace_event))};
    int status = merge_files(&merge, files, count, err);

    if (merge.late_events)
        reader_warn(reader,
                    "%s: %s events were too far out of order to be sorted by time; give each "
                    "CPU's file by itself, or pipe the trace through blkparse",
                    files->input->name, format_count((double)merge.late_events).text);
    free(merge.heads.events);
    free(merge.window.events);
    return block_events_finish(&merge.counted, reader, status, err);
}

const struct trace_format format_blktrace = {
    .name = "blktrace", .has_bytes = has_blktrace, .read_merged = read_blktrace};
