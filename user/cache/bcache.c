/* bcache. It caches only the sectors that are read, so its block is a page. */
#include "cache/cache_kind.h"
#include "cache/steps.h"

#define BUCKET_BYTES (512 * KIB)
#define KEY_BYTES 24
#define TOO_FEW_BUCKETS 512 /* the kernel wants more */
#define SPARE_BUCKETS 32

/*
 * The index has a key for each extent, which at worst is a page, and is taken to stay in RAM. The
 * journal takes 1/128 of the buckets.
 */
static struct cache_layout lay_out(uint64_t size_bytes, uint64_t block_size)
{
    uint64_t index = size_bytes / PAGE_BYTES * KEY_BYTES;
    uint64_t metadata = index + size_bytes / 128 + SPARE_BUCKETS * BUCKET_BYTES;
    bool usable = size_bytes > TOO_FEW_BUCKETS * BUCKET_BYTES;

    return (struct cache_layout){
        .block_size = block_size,
        .metadata_bytes = usable ? metadata : size_bytes,
        .metadata_ram_bytes = index,
    };
}

const struct cache_kind cache_bcache = {
    .name = "bcache",
    .least_block = PAGE_BYTES,
    .most_block = PAGE_BYTES,
    .size_unit = VOLUME_EXTENT_BYTES,
    .policy = &miniature_bcache,
    .policy_gap = 0.02,
    .lay_out = lay_out,
    .set_up = bcache_steps,
    .software = SOFTWARE_BCACHE,
    .spans_no_devices = true,
};
