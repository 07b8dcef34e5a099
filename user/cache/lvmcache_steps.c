/* The steps for lvmcache. On an LVM volume they work while it is in use, and touch no data. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "cache/reformat.h"
#include "cache/steps.h"

#define NOT_UNDER_LVM "lvmcache needs an LVM volume, and this is not one"

struct lvm_names {
    struct shell_word volume, group, cache;
    struct shell_text devices;
};

/*
 * Where the volume was seen, the steps are one chain that asks nothing. Otherwise they are separate
 * commands to adapt, and LVM asks before it erases the cache volume.
 */
static bool is_seen(const struct cache_site *site)
{
    return site->pool->disks;
}

static void end_command(struct cache_setup *setup, struct shell_text *chain,
                        const struct cache_site *site)
{
    if (!is_seen(site) && chain->text)
        cache_setup_add_chain(setup, chain);
}

static struct lvm_names name_parts(const struct cache_site *site, const char *volume)
{
    const char *slash = strchr(volume, '/');
    char group[DEVICE_NAME_SIZE], cache[DEVICE_NAME_SIZE + 16];
    struct lvm_names names = {.volume = shell_word(volume, "")};

    snprintf(group, sizeof(group), "%.*s", (int)(slash - volume), volume);
    snprintf(cache, sizeof(cache), "%s_cache%s", slash + 1, is_seen(site) ? "vol" : "");
    names.group = shell_word(group, "");
    names.cache = shell_word(cache, "");
    for (int second = 0; second <= site->mirrored; second++)
        shell_add(&names.devices, "%s", cache_device_word(site, second).text);
    return names;
}

/* The old cache's SSD is in the group already, and can hold a part of the new one. */
static void add_cache(struct cache_setup *setup, struct shell_text *chain,
                      const struct cache_site *site, const struct lvm_names *names)
{
    const char *old = site->is_cached && !site->mirrored ? site->pool->cache.device : "";
    const char *yes = is_seen(site) ? " --yes" : "";
    struct shell_text places = {0};

    /* The two names may be of one SSD, which LVM refuses. */
    if (*old && strcmp(old, site->device) != 0)
        shell_add(&places, "$(realpath %s %s | uniq)", names->devices.text,
                  shell_word(old, "").text);
    else
        shell_add(&places, "%s", names->devices.text);
    end_command(setup, chain, site);
    shell_chain(chain, "lvcreate%s%s --name %s --size %" PRIu64 "m %s %s", yes,
                site->mirrored ? " --type raid1 --mirrors 1" : "", names->cache.text,
                site->size_bytes / MIB, names->group.text, places.text);
    end_command(setup, chain, site);
    shell_chain(chain,
                "lvconvert --type cache%s --cachevol %s --chunksize %" PRIu64 "k --cachemode %s %s",
                yes, names->cache.text, site->block_size / KIB,
                site->write_back ? "writeback" : "writethrough", names->volume.text);
    cache_setup_add_chain(setup, chain);
    free(places.text);
}

/* The new SSD joins first, so that a wrong name does not cost the cache that is there. */
static void replace_cache(struct cache_setup *setup, struct shell_text *chain,
                          const struct cache_site *site, const struct lvm_names *names)
{
    for (int second = 0; second <= site->mirrored; second++) {
        struct shell_word device = cache_device_word(site, second);

        shell_chain(chain,
                    "{ pvs --noheadings -o vg_name %s 2>/dev/null | tr -d ' ' | grep -qxF %s || "
                    "vgextend %s %s; }",
                    device.text, names->group.text, names->group.text, device.text);
    }
    shell_chain(chain, "lvconvert --uncache --yes %s", names->volume.text);
    cache_setup_warn(
        setup,
        "The cache that is there is written back and removed first. The new one starts empty.");
}

static void cache_volume(struct cache_setup *setup, const struct cache_site *site,
                         const char *volume)
{
    struct lvm_names names = name_parts(site, volume);
    struct shell_text chain = {0};

    if (!site->size_bytes) {
        cache_setup_warn(setup,
                         "This writes back what is dirty, and removes the cache. The data stays.");
        cache_setup_add(setup, "lvconvert --uncache --yes %s", names.volume.text);
    } else {
        cache_setup_warn_of_cache(setup, site);
        if (site->is_cached)
            replace_cache(setup, &chain, site, &names);
        else if (!site->device_is_shared)
            shell_chain(&chain, "vgextend %s %s", names.group.text, names.devices.text);
        add_cache(setup, &chain, site, &names);
    }
    if (site->pool->layout == LAYOUT_THIN && site->size_bytes)
        cache_setup_warn(setup, "The cache goes on the thin pool, and serves all of its volumes.");
    free(names.devices.text);
}

/* The SSD and the new name are tried first, so that a wrong one stops the chain in time. */
static void move_under_lvm(struct cache_setup *setup, const struct cache_site *site)
{
    char volume[DEVICE_NAME_SIZE], path[DEVICE_NAME_SIZE + 8];

    snprintf(volume, sizeof(volume), "vg_%.32s/data", plain_pool_name(site->pool).text);
    snprintf(path, sizeof(path), "/dev/%s", volume);

    struct lvm_names names = name_parts(site, volume);
    struct shell_text chain = {0}, disks = pool_device_words(site->pool);

    shell_chain(&chain, "pvcreate %s", names.devices.text);
    shell_require(&chain, "That group is there already", "! vgs %s >/dev/null 2>&1",
                  names.group.text);
    reformat_begin(setup, &chain, site, NOT_UNDER_LVM);
    shell_chain(&chain, "vgcreate %s %s %s", names.group.text, disks.text, names.devices.text);
    shell_chain(&chain, "lvcreate --yes --name data --extents 100%%PVS %s %s", names.group.text,
                disks.text);
    reformat_end(&chain, site, path, path);
    cache_setup_warn_of_cache(setup, site);
    add_cache(setup, &chain, site, &names);
    free(names.devices.text);
    free(disks.text);
}

void lvmcache_steps(struct cache_setup *setup, const struct cache_site *site)
{
    const struct pool_site *pool = site->pool;
    bool on_lvm = (pool->layout == LAYOUT_VOLUME || pool->layout == LAYOUT_THIN) && *pool->volume;

    if (*site->backing_volume || on_lvm) {
        cache_volume(setup, site, *site->backing_volume ? site->backing_volume : pool->volume);
    } else if (pool->cache.software && (*pool->mounts || *pool->devices)) {
        cache_setup_warn(
            setup,
            "LVM did not set up this cache as one volume's, so there are no commands for it. "
            "Have it write back what is dirty before you remove it. The disks need no change.");
    } else if (pool->layout == LAYOUT_PLAIN && can_reformat(pool)) {
        move_under_lvm(setup, site);
    } else {
        if (pool->layout == LAYOUT_PLAIN || pool->layout == LAYOUT_BTRFS)
            warn_of_reformat_by_hand(setup, site, NOT_UNDER_LVM);
        cache_volume(setup, site, "VG/LV");
    }
}
