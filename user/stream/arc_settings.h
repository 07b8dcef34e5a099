/*
 * What the miniatures of ZFS's caches need to know beside the references. It travels among the
 * requests, one setting in each, so that a recording holds it too.
 */
#pragma once

#include <stdbool.h>

#include "stream/request.h"

/* A reference to a file on ZFS has its dataset's record size in these bits of its flags. */
#define RECORD_FLAG_SHIFT 4
#define RECORD_FLAG_MASK 15U
/*
 * An access may have its file's traits above those: the code of the dataset's compression in 8
 * bits, which is 0 if there are no traits, and then the length of the file's first record in 8
 * more.
 */
#define TRAITS_FLAG_SHIFT 8
#define MOST_RECORD_BITS 12               /* 16 MiB */
#define LEAST_ARC_LIMIT_BYTES (64U << 20) /* ZFS takes no lower zfs_arc_max */
#define USUAL_RECORD_BYTES (128U << 10)
/* The RAM that each record in an L2ARC takes, and the share of the ARC at which feeding stops. */
#define L2ARC_HEADER_BYTES 96
#define L2ARC_HEADER_SHARE 0.33

/* The numbers are stored in recordings and in the agent's state. */
enum arc_setting {
    ARC_SIZE_BYTES,      /* what it can grow to today, less the headers of any L2ARC */
    ARC_OVERHEAD_BYTES,  /* the part of that which is not file data */
    ARC_DIRECT_BYPASSES, /* 1 if O_DIRECT goes around it */
    ARC_SUBLISTS,        /* that each of its lists is split into */
    ARC_FEED_BYTES,      /* the most that one pass writes to an L2ARC */
    ARC_FEED_SCAN_BYTES, /* how far a pass looks into a sublist; 0 for all of it */
    ARC_FEED_NEWEST,     /* 1 if it looks at the newest records, as until RAM first runs short */
    ARC_FEED_MFU_ONLY,
    ARC_COMPRESSION, /* of the request's pool, in percent: 200 if data shrinks to half */
    ARC_SETTING_COUNT,
};

struct arc_settings {
    uint64_t values[ARC_SETTING_COUNT];
    uint64_t compression[MAX_POOLS];
};

/* Those of OpenZFS 2.3 on a small machine, with no compression and no size. */
struct arc_settings arc_default_settings(void);
/* Takes the setting that a request carries. Returns false if it carries none. */
bool arc_settings_take(struct arc_settings *settings, const struct request *request);

/* The code of a compression in percent. Codes are 2% apart. */
uint32_t compression_code(uint64_t percent);

struct file_traits {
    uint64_t compression; /* in percent; 0 if the request tells nothing */
    uint64_t pages;       /* that the file has at least */
    bool is_all;          /* it has no more, so its one record is only that long */
};

struct file_traits request_traits(const struct request *request);

/* It is a discard of no pages, so a listener that knows no ZFS loses nothing by it. */
static inline struct request arc_setting_request(enum arc_setting setting, unsigned pool,
                                                 uint64_t value)
{
    return (struct request){.object = setting,
                            .first_page = value,
                            .kind = REQUEST_DISCARD,
                            .stream = STREAM_PAGE_CACHE,
                            .pool = (uint16_t)pool};
}

static inline bool request_is_arc_setting(const struct request *request)
{
    return request->kind == REQUEST_DISCARD && request->stream == STREAM_PAGE_CACHE &&
           !request->pages;
}

/* A record holds 2^this pages. One under a page counts as a page. */
static inline unsigned record_bits_of(uint64_t record_bytes)
{
    unsigned bits = 0;

    while (bits < MOST_RECORD_BITS && (uint64_t)PAGE_BYTES << bits < record_bytes)
        bits++;
    return bits;
}

static inline uint32_t record_flags(uint64_t record_bytes)
{
    return (record_bits_of(record_bytes) + 1) << RECORD_FLAG_SHIFT;
}

/* As record_bits_of(), or -1 if the request is not for a file on ZFS. */
static inline int request_record_bits(const struct request *request)
{
    int bits = (int)(request->flags >> RECORD_FLAG_SHIFT & RECORD_FLAG_MASK) - 1;

    return request->stream == STREAM_REFERENCES && bits <= MOST_RECORD_BITS ? bits : -1;
}
