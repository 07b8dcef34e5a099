/* What was measured beside the references: the machine, the backing device, and what was missed. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Every member is zero when it is not known, as after a replay. */
struct observed {
    /* Counters, which add up over periods. */
    uint64_t requests;
    uint64_t lost_events;
    uint64_t mmap_references;
    uint64_t device_reads;
    uint64_t device_read_bytes;
    uint64_t device_read_ns;
    uint64_t device_writes;
    uint64_t device_write_bytes;

    /* The state at the end of the period. */
    uint64_t memory_bytes;     /* installed RAM */
    uint64_t page_cache_bytes; /* what the page cache can use today */
    uint64_t program_bytes;    /* RAM that is not available for caching */
    bool block_layer;          /* the references are those that RAM missed */
};

void observed_add(struct observed *sum, const struct observed *later);
void observed_subtract(struct observed *now, const struct observed *earlier);

/* The backing device's time for a random read, less its transfer; 0 if too little was seen. */
double observed_latency_seconds(const struct observed *observed);
/* Its read bandwidth in bytes a second; 0 if too little was seen. */
double observed_bandwidth(const struct observed *observed);

/* What the references miss, where it matters for this period: one sentence each. */
struct observed_warnings {
    unsigned count;
    char text[12][240];
};

void observed_warnings(const struct observed *observed, uint64_t references,
                       struct observed_warnings *warnings);
