/* ZFS's L2ARC: a cache device of a zpool. It only ever holds copies, so it can fail or go at any
 * time. */
#include "cache/cache_kind.h"
#include "stream/arc_settings.h"

#define LABEL_BYTES (9 * MIB / 2)
#define LEAST_DEVICE_BYTES (64 * MIB)
/* The log from which it is rebuilt after a reboot, before that is compressed. */
#define LOG_BYTES_PER_RECORD 128

static struct cache_layout lay_out(uint64_t size_bytes, uint64_t record_bytes)
{
    uint64_t records = size_bytes / record_bytes;

    return (struct cache_layout){
        .block_size = PAGE_BYTES,
        .metadata_bytes = size_bytes < LEAST_DEVICE_BYTES
                              ? size_bytes
                              : LABEL_BYTES + records * LOG_BYTES_PER_RECORD,
        .metadata_ram_bytes = records * L2ARC_HEADER_BYTES,
    };
}

static void remove_cache(struct cache_setup *setup, const struct cache_site *site,
                         const char *zpool)
{
    cache_setup_add(setup, "zpool remove %s %s", zpool,
                    shell_word(site->pool->cache.device, "/dev/CACHE").text);
    cache_setup_warn(setup, "This removes the cache device. The data stays.%s",
                     *site->pool->cache.device ? ""
                                               : " Name each one that \"zpool status\" lists.");
}

/* Without the word "cache", zpool would add the device to the pool's data, perhaps for good. */
static void set_up(struct cache_setup *setup, const struct cache_site *site)
{
    struct shell_word zpool = shell_word(site->pool->zpool.name, "POOL");
    bool has_one = site->pool->cache.software == SOFTWARE_L2ARC;
    uint64_t kept = has_one ? site->pool->cache.size_bytes : 0;

    if (!*site->pool->zpool.name && site->pool->layout != LAYOUT_UNKNOWN &&
        site->pool->layout != LAYOUT_ZFS) {
        cache_setup_warn(setup,
                         "An L2ARC needs a zpool, and this is not one. Choose another kind.");
        return;
    }
    if (site->size_bytes < kept) {
        remove_cache(setup, site, zpool.text);
        kept = 0;
    }
    if (!site->size_bytes)
        return;
    cache_setup_add(setup, "zpool add %s cache %s", zpool.text,
                    cache_device_word(site, false).text);
    cache_setup_warn_of_cache(setup, site);
    cache_setup_warn(
        setup,
        "ZFS uses all of the device that it is given, so name a disk or a partition of %s%s.",
        format_size((double)(site->size_bytes - kept)).text,
        kept ? "; the cache that is there stays" : "");
    if (site->pool->zpool.skips_l2arc)
        cache_setup_warn(setup, "Set secondarycache=all on the datasets that it is to serve.");
}

const struct cache_kind cache_l2arc = {
    .name = "l2arc",
    .least_block = PAGE_BYTES,
    .most_block = PAGE_BYTES,
    .usual_record_bytes = USUAL_RECORD_BYTES,
    .size_unit = VOLUME_EXTENT_BYTES,
    .policy_gap = 0.07,
    .software = SOFTWARE_L2ARC,
    .of_zfs = true,
    .lay_out = lay_out,
    .set_up = set_up,
};
