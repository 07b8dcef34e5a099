/* What a tier's cache software allows, and the room that its metadata takes. */
#pragma once

#include "config/config.h"

#define LVMCACHE_MAX_CHUNKS 1000000
#define LVM_EXTENT_BYTES (UINT64_C(4) << 20)

struct software_layout {
    uint64_t block_size; /* above the measured one if lvmcache would have too many chunks */
    uint64_t data_bytes;
    uint64_t metadata_bytes;     /* on the tier itself */
    uint64_t metadata_ram_bytes; /* in RAM */
};

bool software_allows_block_size(enum tier_kind kind, uint64_t block_size);
/* Sizes that it can be given are multiples of this. */
uint64_t software_size_unit(enum tier_kind kind, uint64_t block_size);
/* The largest size that keeps this block size. */
uint64_t software_size_limit(enum tier_kind kind, uint64_t block_size);
struct software_layout software_layout(enum tier_kind kind, uint64_t size_bytes,
                                       uint64_t block_size);
