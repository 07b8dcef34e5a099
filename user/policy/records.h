/* From requests for pages to uses of ZFS's records, each with a time that is finer than a tick. */
#pragma once

#include "stream/arc_settings.h"

/* A zeroed struct has seen no tick, and lets a millisecond pass with each request. */
struct record_clock {
    uint64_t seconds;                   /* on a clock that never goes back */
    uint64_t tick;                      /* the source's last */
    uint64_t requests, requests_before; /* in this second, and in the last one that had any */
    bool ticked;
};

/* Returns the seconds that have passed. */
uint64_t record_clock_tick(struct record_clock *clock, const struct request *tick);
/* The time of the next request. A second's requests are taken to come as fast as the last's. */
uint32_t record_clock_next(struct record_clock *clock);

struct record_use {
    uint64_t address;      /* of the record's first page, as in bpf/sample.h */
    uint32_t pages, bytes; /* its size, as far as this use shows it; before and after compression */
    uint32_t milliseconds; /* which wrap around */
    uint8_t pool;
    bool write;
    bool needs_content; /* a read, or a write that leaves a part of the old record */
    bool sequential;
    bool bypasses; /* it leaves nothing in the ARC */
};

/* The records of one access, from the first to the last. */
struct record_walk {
    struct request rest;
    unsigned bits;
    struct file_traits file; /* with the pool's compression, if the request tells none */
    bool bypasses;
    uint32_t milliseconds;
};

/* A record holds 2^bits pages. */
struct record_walk record_walk_start(const struct request *request, unsigned bits,
                                     const struct arc_settings *settings, uint32_t milliseconds);
bool record_walk_next(struct record_walk *walk, struct record_use *use);

/* The records that a discard removes whole. */
struct record_range {
    uint64_t address, count;
    unsigned bits;
};

struct record_range records_discarded(const struct request *discard, unsigned bits);
