/*
 * The block layer reports a request several times on its way, and only one kind of event may count.
 * The best kind that a trace has is taken. A pipe cannot be read ahead to see which that is, so
 * events are held back until a better kind comes or there are too many for one to come.
 */
#pragma once

#include "input/text.h"
#include "trace/reader.h"

/* Far more requests than can have been under way when the trace began. */
#define MAX_HELD_EVENTS 65536
#define REQUEUED_BITS 8

enum block_event {
    EVENT_UNKNOWN,
    EVENT_PASSING, /* a plug, a merge or the like */
    EVENT_REQUEUED,
    /* These can count, the best last. */
    EVENT_ALLOCATED, /* G */
    EVENT_STARTED,   /* block_io_start */
    EVENT_BIO_DONE,  /* block_bio_complete */
    EVENT_INSERTED,  /* I */
    EVENT_COMPLETED, /* C */
    EVENT_ISSUED,    /* D */
    EVENT_QUEUED,    /* Q */
};

/* By blkparse's letter, a tracepoint's name, or a word such as "issue". */
enum block_event block_event_named(struct span name);

/* Start it zeroed. */
struct block_events {
    enum block_event best;
    bool settled, warned;
    struct access *held;
    size_t held_count, dropped_count;
    uint64_t requeued[1 << REQUEUED_BITS]; /* keys of requests that will be issued again */
};

/* Whether an event of this kind is worth parsing and adding. */
static inline bool block_events_want(const struct block_events *events, enum block_event kind)
{
    if (kind == EVENT_REQUEUED)
        return events->best == EVENT_ISSUED;
    return kind > EVENT_REQUEUED && kind >= events->best;
}

int block_events_add(struct block_events *events, struct reader *reader, enum block_event kind,
                     const struct access *access, struct error *err);
/* Delivers what is held unless `status` is a failure, frees it, and returns the final status. */
int block_events_finish(struct block_events *events, struct reader *reader, int status,
                        struct error *err);
