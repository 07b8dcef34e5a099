#include "cache/software.h"

#include "base/units.h"
#include "stream/request.h"

/* dm-cache's metadata, as LVM sizes it, and what the smq policy holds in memory. */
#define LVMCACHE_METADATA_BYTES (4 * MIB)
#define LVMCACHE_METADATA_PER_CHUNK 44
#define LVMCACHE_RAM_PER_CHUNK 25
#define LVMCACHE_LEAST_METADATA (8 * MIB)

/* bcache: a 24-byte key for each extent, at worst a page, and a journal of 1/128 of the buckets.
 * The index is taken to stay in RAM. The kernel wants more than 512 buckets. */
#define BCACHE_BUCKET_BYTES (512 * KIB)
#define BCACHE_KEY_BYTES 24
#define BCACHE_TOO_FEW_BUCKETS 512
#define BCACHE_SPARE_BUCKETS 32

static uint64_t round_up(uint64_t value, uint64_t unit)
{
    return (value + unit - 1) / unit * unit;
}

bool software_allows_block_size(enum tier_kind kind, uint64_t block_size)
{
    if (kind == KIND_LVMCACHE)
        return block_size % LVMCACHE_CHUNK_UNIT == 0;
    return kind != KIND_BCACHE || block_size == PAGE_BYTES;
}

uint64_t software_size_unit(enum tier_kind kind, uint64_t block_size)
{
    return kind == KIND_LRU ? block_size : LVM_EXTENT_BYTES;
}

uint64_t software_size_limit(enum tier_kind kind, uint64_t block_size)
{
    return kind == KIND_LVMCACHE ? LVMCACHE_MAX_CHUNKS * block_size : UINT64_C(1) << 62;
}

static struct software_layout lvmcache_layout(uint64_t size_bytes, uint64_t chunk)
{
    if (size_bytes > software_size_limit(KIND_LVMCACHE, chunk))
        chunk = round_up(round_up(size_bytes, LVMCACHE_MAX_CHUNKS) / LVMCACHE_MAX_CHUNKS,
                         LVMCACHE_CHUNK_UNIT);

    uint64_t chunks = size_bytes / chunk;
    uint64_t metadata = LVMCACHE_METADATA_BYTES + chunks * LVMCACHE_METADATA_PER_CHUNK;

    return (struct software_layout){
        .block_size = chunk,
        /* LVM wants at least as much data as metadata. */
        .metadata_bytes = size_bytes < 2 * LVMCACHE_LEAST_METADATA
                              ? size_bytes
                              : round_up(metadata, LVM_EXTENT_BYTES),
        .metadata_ram_bytes = chunks * LVMCACHE_RAM_PER_CHUNK,
    };
}

static struct software_layout bcache_layout(uint64_t size_bytes, uint64_t block_size)
{
    uint64_t index = size_bytes / PAGE_BYTES * BCACHE_KEY_BYTES;
    uint64_t metadata = index + size_bytes / 128 + BCACHE_SPARE_BUCKETS * BCACHE_BUCKET_BYTES;
    bool usable = size_bytes > BCACHE_TOO_FEW_BUCKETS * BCACHE_BUCKET_BYTES;

    return (struct software_layout){
        .block_size = block_size,
        .metadata_bytes = usable ? metadata : size_bytes,
        .metadata_ram_bytes = index,
    };
}

struct software_layout software_layout(enum tier_kind kind, uint64_t size_bytes,
                                       uint64_t block_size)
{
    struct software_layout layout = {.block_size = block_size};

    if (kind == KIND_LVMCACHE)
        layout = lvmcache_layout(size_bytes, block_size);
    else if (kind == KIND_BCACHE)
        layout = bcache_layout(size_bytes, block_size);
    layout.data_bytes = size_bytes - layout.metadata_bytes;
    return layout;
}
