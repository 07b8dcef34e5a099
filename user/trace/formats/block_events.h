/*
 * The block layer reports a request when it is queued (Q) and again when it is issued (D), and only
 * one may count. Q is taken, or D where a trace has no Q. The two cannot be told apart by reading
 * ahead in a pipe, so D events are held back until a Q comes or there are too many for one to come.
 */
#pragma once

#include "trace/reader.h"

/* Start it zeroed. */
struct block_events {
    enum {
        EVENTS_UNDECIDED,
        EVENTS_QUEUED,
        EVENTS_ISSUED,
    } counted;
    bool warned;
    struct access *held;
    size_t held_count;
};

int block_events_add(struct block_events *events, struct reader *reader, bool queued,
                     const struct access *access, struct error *err);
/* Delivers what is held unless `status` is a failure, frees it, and returns the final status. */
int block_events_finish(struct block_events *events, struct reader *reader, int status,
                        struct error *err);
