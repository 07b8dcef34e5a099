/* lvmcache: dm-cache with the smq policy, as LVM sets it up. */
#include "cache/cache_kind.h"
#include "cache/steps.h"
#include "policy/smq.h"

/* dm-cache's metadata, as LVM sizes it, and what the smq policy holds in memory. */
#define METADATA_BYTES (4 * MIB)
#define METADATA_PER_CHUNK 44
#define LEAST_METADATA (8 * MIB)
#define RAM_PER_CHUNK 25

static uint64_t round_up(uint64_t value, uint64_t unit)
{
    return (value + unit - 1) / unit * unit;
}

static struct cache_layout lay_out(uint64_t size_bytes, uint64_t chunk)
{
    chunk = smq_chunk_bytes(size_bytes, chunk);

    uint64_t chunks = size_bytes / chunk;
    uint64_t metadata = METADATA_BYTES + chunks * METADATA_PER_CHUNK;

    return (struct cache_layout){
        .block_size = chunk,
        /* LVM wants at least as much data as metadata. */
        .metadata_bytes =
            size_bytes < 2 * LEAST_METADATA ? size_bytes : round_up(metadata, VOLUME_EXTENT_BYTES),
        .metadata_ram_bytes = chunks * RAM_PER_CHUNK,
    };
}

const struct cache_kind cache_lvmcache = {
    .name = "lvmcache",
    .block_noun = "chunks",
    .block_rule = BLOCK_SMALLEST,
    .least_block = SMQ_CHUNK_UNIT,
    .usual_block = 64 * KIB,
    .most_blocks = SMQ_MOST_CHUNKS,
    .size_unit = VOLUME_EXTENT_BYTES,
    .reads_through = true,
    .policy = &miniature_smq,
    .policy_gap = 0.18,
    .lay_out = lay_out,
    .set_up = lvmcache_steps,
    .software = SOFTWARE_DM_CACHE,
};
