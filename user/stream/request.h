/*
 * The request: the one type that live capture and every trace format deliver. It names its stream
 * and its pool, and time travels among the requests as ticks, so one sink hears everything in
 * order.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

#define PAGE_BITS 12
#define PAGE_BYTES (1U << PAGE_BITS)
#define MAX_POOLS 8

/* Where a request was heard. The numbers of this enum and the next two are stored in recordings. */
enum request_stream {
    /* What programs ask for, or what a trace holds. */
    STREAM_REFERENCES,
    /*
     * Pages that the kernel's page cache stages (an access, which is a write if nothing need be
     * read) and reclaims (a release). Releases that sampling left out are counted in the direct
     * classes.
     */
    STREAM_PAGE_CACHE,
    /* Requests that reach a pool's backing device, which is their object. */
    STREAM_DISK,
    STREAM_COUNT,
};

enum request_kind {
    /* One reference to each page, in ascending order. */
    REQUEST_ACCESS,
    /* The pages were deleted. Blocks that lie wholly inside the range leave the stacks. */
    REQUEST_DISCARD,
    /* The source left out `pages` references of the class in `flags`; they count in the totals. */
    REQUEST_SKIPPED,
    /* From here on the stream leaves out accesses that bpf/sample.h rejects at shift `pages`. */
    REQUEST_RATE,
    /* `pages` milliseconds have passed since the source began. A source with a clock sends one
     * for each second in which anything happens, and it applies to every stream. */
    REQUEST_TICK,
    /* The cache that the stream listens to let the pages go, for lack of room. */
    REQUEST_RELEASE,
};

/* The low three bits are a reference's class. */
enum request_flag {
    /* The first page continues a sequential run. The later pages of a request always do. */
    REQUEST_SEQUENTIAL = 1,
    REQUEST_WRITE = 2,
    /* It bypasses the page cache: O_DIRECT, or seen at the block layer. */
    REQUEST_DIRECT = 4,
    /* On a discard: the range ends where the object does, so a last, partial block goes too. */
    REQUEST_TO_END = 8,
};

#define CLASS_COUNT 8

/* Sets of reference classes, with bit c for class c. Combine them with & and |. */
enum {
    CLASSES_ALL = 0xff,
    CLASSES_SEQUENTIAL = 0xaa,
    CLASSES_RANDOM = 0x55,
    CLASSES_WRITES = 0xcc,
    CLASSES_READS = 0x33,
    CLASSES_DIRECT = 0xf0,
    CLASSES_BUFFERED = 0x0f,
};

struct request {
    uint64_t object; /* any number that tells one file or volume from another */
    uint64_t first_page;
    uint64_t pages;
    uint8_t kind;   /* enum request_kind */
    uint8_t stream; /* enum request_stream */
    uint16_t pool;  /* the storage that holds the object; 0 if the source knows only one */
    uint32_t flags; /* enum request_flag */
};

#define REQUEST_MAX_SECONDS 1e11 /* of a tick */

static inline struct request request_tick(double seconds)
{
    return (struct request){.kind = REQUEST_TICK, .pages = (uint64_t)(seconds * 1000 + 0.5)};
}

static inline double request_tick_seconds(const struct request *tick)
{
    return (double)tick->pages / 1000;
}

/*
 * Says that a pool's number now stands for the storage with this id, before its first request. It
 * is a discard that names no disk, so a listener that knows no pools loses nothing by it.
 */
static inline struct request request_announcement(unsigned pool, uint64_t id, uint64_t size_bytes)
{
    return (struct request){.object = id,
                            .pages = size_bytes >> PAGE_BITS,
                            .kind = REQUEST_DISCARD,
                            .stream = STREAM_DISK,
                            .pool = (uint16_t)pool,
                            .flags = REQUEST_TO_END};
}

static inline bool request_announces_pool(const struct request *request)
{
    return request->stream == STREAM_DISK && request->kind == REQUEST_DISCARD &&
           request->flags & REQUEST_TO_END;
}

/* Where a source delivers its requests. */
struct request_sink {
    int (*deliver)(void *context, const struct request *requests, size_t count, struct error *err);
    void *context;
};
