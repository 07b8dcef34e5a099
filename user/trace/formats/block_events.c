#include "trace/formats/block_events.h"

#include <stdlib.h>

#include "base/alloc.h"

static const struct {
    const char *shown, *tracepoint, *words;
} kinds[] = {
    [EVENT_PASSING] = {"", "",
                       "ut|plug|unplug|merge|backmerge|frontmerge|remap|split|bounce|sleeprq"},
    [EVENT_REQUEUED] = {"R", "rq_requeue", "requeue|requeued"},
    [EVENT_ALLOCATED] = {"G", "getrq", "get_request"},
    [EVENT_STARTED] = {"block_io_start", "io_start", "io_start"},
    [EVENT_BIO_DONE] = {"block_bio_complete", "bio_complete", "bio_complete"},
    [EVENT_INSERTED] = {"I", "rq_insert", "insert|inserted|insertion"},
    [EVENT_COMPLETED] = {"C", "rq_complete",
                         "complete|completed|completion|done|end|finish|response"},
    [EVENT_ISSUED] = {"D", "rq_issue", "issue|issued|dispatch|dispatched|start|begin|request"},
    [EVENT_QUEUED] = {"Q", "bio_queue", "queue|queued|submit|submitted"},
};

static enum block_event lettered_event(char letter)
{
    switch (letter | ('a' - 'A')) {
    case 'q':
        return EVENT_QUEUED;
    case 'd':
        return EVENT_ISSUED;
    case 'c':
        return EVENT_COMPLETED;
    case 'i':
        return EVENT_INSERTED;
    case 'g':
        return EVENT_ALLOCATED;
    case 'r':
        return EVENT_REQUEUED;
    default:
        return strchr("abfmpstux", letter | ('a' - 'A')) ? EVENT_PASSING : EVENT_UNKNOWN;
    }
}

enum block_event block_event_named(struct span name)
{
    if (name.length == 1)
        return lettered_event(*name.text);
    name.length -= name.length && name.text[name.length - 1] == ':';
    span_drop_prefix(&name, "tracepoint:");
    span_drop_prefix(&name, "block:");
    span_drop_prefix(&name, "BLK_TA_");

    bool tracepoint = span_drop_prefix(&name, "block_");

    for (enum block_event kind = EVENT_QUEUED; name.length && kind > EVENT_UNKNOWN; kind--)
        if ((strlen(kinds[kind].tracepoint) == name.length &&
             strncasecmp(name.text, kinds[kind].tracepoint, name.length) == 0) ||
            (!tracepoint && span_is(name, kinds[kind].words)))
            return kind;
    return tracepoint ? EVENT_PASSING : EVENT_UNKNOWN;
}

static int settle(struct block_events *events, struct reader *reader, struct error *err)
{
    events->settled = true;
    if (events->best > EVENT_REQUEUED && events->best < EVENT_COMPLETED &&
        events->best != EVENT_BIO_DONE)
        reader_warn(reader,
                    "%s: %s events are counted, which requests can bypass or merge past; trace Q "
                    "(queue) or D (issue) events to be sure of them all",
                    reader->input->name, kinds[events->best].shown);
    if (events->best < EVENT_QUEUED && events->dropped_count > 2 * events->held_count + 64)
        reader_warn(reader, "%s: %s events count, so %s others before the first were left out",
                    reader->input->name, kinds[events->best].shown,
                    format_count((double)events->dropped_count).text);
    for (size_t i = 0; i < events->held_count; i++)
        if (reader_access(reader, &events->held[i], err))
            return -1;
    return 0;
}

/* A busy driver hands a request back, and it is issued again. Whether this is either of those. */
static bool is_requeued(struct block_events *events, enum block_event kind,
                        const struct access *access)
{
    if (access->op == OP_OTHER || !access->bytes)
        return kind == EVENT_REQUEUED;

    uint64_t key = (access->volume * 0xd6e8feb86659fd93 + access->offset + 1) * 0x9e3779b97f4a7c15;
    uint64_t *slot = &events->requeued[key >> (64 - REQUEUED_BITS)];

    if (kind != EVENT_REQUEUED && *slot != key)
        return false;
    *slot = kind == EVENT_REQUEUED ? key : 0;
    return true;
}

int block_events_add(struct block_events *events, struct reader *reader, enum block_event kind,
                     const struct access *access, struct error *err)
{
    if (!block_events_want(events, kind) ||
        ((kind == EVENT_REQUEUED || kind == EVENT_ISSUED) && is_requeued(events, kind, access)))
        return 0;
    if (events->settled && kind == events->best)
        return reader_access(reader, access, err);
    if (events->settled) {
        if (!events->warned)
            reader_warn(reader,
                        "%s: %s events begin only after %s %s events, so %s events are counted",
                        reader->input->name, kinds[kind].shown, format_count(MAX_HELD_EVENTS).text,
                        kinds[events->best].shown, kinds[events->best].shown);
        events->warned = true;
        return 0;
    }
    if (kind > events->best) {
        events->best = kind;
        events->dropped_count += events->held_count;
        events->held_count = 0;
    }
    if (!events->held)
        events->held = xreallocarray(NULL, MAX_HELD_EVENTS, sizeof(*events->held));
    events->held[events->held_count++] = *access;
    return kind == EVENT_QUEUED || events->held_count == MAX_HELD_EVENTS
               ? settle(events, reader, err)
               : 0;
}

int block_events_finish(struct block_events *events, struct reader *reader, int status,
                        struct error *err)
{
    if (status == 0 && !events->settled)
        status = settle(events, reader, err);
    free(events->held);
    return status;
}
