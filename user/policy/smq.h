/* How LVM divides a dm-cache into chunks. */
#pragma once

#include "base/units.h"

#define SMQ_CHUNK_UNIT (32 * KIB)
#define SMQ_MOST_CHUNKS 1000000 /* LVM's default limit */

/* The chunk that was asked for, unless there would be too many. */
static inline uint64_t smq_chunk_bytes(uint64_t size_bytes, uint64_t wanted)
{
    uint64_t step = SMQ_MOST_CHUNKS * SMQ_CHUNK_UNIT;

    return size_bytes > SMQ_MOST_CHUNKS * wanted ? (size_bytes + step - 1) / step * SMQ_CHUNK_UNIT
                                                 : wanted;
}
