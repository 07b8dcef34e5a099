/* What the writer and the reader of recordings agree on. docs/internals/formats.md gives the
 * layout. */
#pragma once

#include <stdint.h>

#define RECORDING_MAGIC "tierwise recording\n"
#define RECORDING_MAGIC_BYTES (sizeof(RECORDING_MAGIC) - 1)
#define RECORDING_VERSION 2
#define RECORDING_MAX_NOTE (64 << 10)

/* A request's head: the low bit says that an object follows, then come its kind and its flags. */
#define HEAD_NEW_OBJECT 1
#define HEAD_KIND_SHIFT 1
#define HEAD_KIND_MASK 7
#define HEAD_FLAGS_SHIFT 4
/* The kind that sets the stream and the pool of the requests after it. */
#define KIND_ROUTE 6
/* The kind that ends the requests. */
#define KIND_END 7

#define VARINT_MAX_BYTES 10
#define RECORD_MAX_BYTES (7 * VARINT_MAX_BYTES + 8) /* a route and a request */

/* Recent objects, so that a request need not spell out its own. All start as zero. */
#define SLOT_BITS 12
#define SLOT_COUNT (1 << SLOT_BITS)

struct object_slot {
    uint64_t object;
    uint64_t next_page;
};
