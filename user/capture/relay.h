/*
 * Turns events into requests, with each change of the sampling rate at its right place: a rise
 * before the first thinner event, and a fall only after the last one.
 */
#pragma once

#include <linux/types.h>

#include "bpf/event.h"
#include "stream/request.h"

#define RELAY_BATCH 512

struct relay_stream {
    unsigned announced; /* the shift that the sink was last told */
    unsigned previous;  /* the kernel's shift at the end of the last round */
    uint64_t events;    /* that sampling could have left out */
    uint64_t pages;     /* in those */
    uint64_t skipped[MAX_POOLS][CLASS_COUNT];
};

struct relay {
    struct request_sink sink;
    double next_tick_seconds;
    struct relay_stream streams[STREAM_COUNT];
};

/* At most RELAY_BATCH events. */
int relay_events(struct relay *relay, const struct event *events, size_t count, struct error *err);
/* Takes the kernel's running totals of pages left out, and passes on what is new. */
int relay_skipped(struct relay *relay, enum request_stream stream, unsigned pool,
                  const __u64 totals[CLASS_COUNT], struct error *err);
int relay_pool(struct relay *relay, unsigned pool, uint64_t id, uint64_t size_bytes,
               struct error *err);
/* Sends a tick if this second has had none. `seconds` count from the start of the capture. */
int relay_time(struct relay *relay, double seconds, struct error *err);
/* Ends a round in which the ring was emptied. The kernel now samples the stream at `shift`. */
int relay_end_round(struct relay *relay, enum request_stream stream, unsigned shift,
                    struct error *err);
