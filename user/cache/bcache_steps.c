/* The steps for bcache. A disk is formatted for it once; after that, only the SSD ever changes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cache/reformat.h"
#include "cache/steps.h"

/* Of a disk or an SSD, whose name fills the %s. begin() defines the function. */
#define FOLDER "$(folder %s)"
#define REGISTER "echo %s > /sys/fs/bcache/register_quiet"
#define RULES_FILE "/etc/udev/rules.d/99-tierwise-bcache.rules"

struct disk_walk {
    const char *list;
    struct shell_word disk;
};

static bool is_formatted(const struct cache_site *site)
{
    return site->is_cached || site->pool->layout == LAYOUT_BCACHE;
}

static struct disk_walk walk_disks(const struct cache_site *site)
{
    const struct pool_site *pool = site->pool;

    if (*pool->devices && (pool->layout == LAYOUT_BCACHE || can_reformat(pool)))
        return (struct disk_walk){.list = pool->devices};
    return (struct disk_walk){.list = *site->backing_device ? site->backing_device : "/dev/DISK"};
}

static bool next_disk(struct disk_walk *walk)
{
    char name[DEVICE_NAME_SIZE];

    if (!lines_next(&walk->list, name, sizeof(name)))
        return false;
    walk->disk = shell_word(name, "");
    return true;
}

/* Registering goes on in the background if udev got there first, or if the kernel is built so. */
static void begin(struct shell_text *chain)
{
    shell_chain(chain, "folder() { echo /sys/dev/block/$(printf %%d:%%d $(stat -L -c '0x%%t 0x%%T' "
                       "\"$1\"))/bcache; }");
    shell_chain(
        chain,
        "await() { for try in $(seq 60); do [ ! -e $1 ] || return 0; sleep 1; done; false; }");
}

/* Returns the device that bcache is to use. It cannot mirror by itself. */
static struct shell_word prepare_ssd(struct cache_setup *setup, const struct cache_site *site)
{
    struct shell_word ssd = cache_device_word(site, false);
    char array[64];

    cache_setup_add(setup, "modprobe bcache");
    if (!site->mirrored)
        return ssd;
    /* A name that the array of an earlier cache does not have. */
    snprintf(array, sizeof(array), "/dev/md/cache%u_%ju", site->ordinal,
             (uintmax_t)(site->size_bytes >> 20));
    cache_setup_add(setup, "mdadm --create %s --run --level=1 --raid-devices=2 %s %s", array,
                    ssd.text, cache_device_word(site, true).text);
    return shell_word(array, "");
}

/* make-bcache refuses a device that holds anything. The test lets a first try be repeated. */
static void format_ssd(struct shell_text *chain, const struct cache_site *site, const char *ssd)
{
    for (struct disk_walk walk = walk_disks(site); next_disk(&walk);)
        shell_require(chain, "The SSD has larger sectors than the disk",
                      is_formatted(site) ? "[ $(blockdev --getss %s) -le $(cat " FOLDER
                                           "/dev/queue/logical_block_size) ]"
                                         : "[ $(blockdev --getss %s) -le $(blockdev --getss %s) ]",
                      ssd, walk.disk.text);
    if (site->is_cached)
        shell_chain(chain, "make-bcache --cache %s", ssd);
    else
        shell_chain(chain, "{ [ -e " FOLDER "/set ] || make-bcache --cache %s; }", ssd, ssd);
    shell_chain(chain, REGISTER, ssd);
    shell_chain(chain, "await " FOLDER "/set", ssd);
}

/* Unregistering an SSD first writes back all that is dirty on it. */
static void detach(struct shell_text *chain, const struct cache_site *site)
{
    for (struct disk_walk walk = walk_disks(site); next_disk(&walk);) {
        shell_chain(chain, "disk=" FOLDER, walk.disk.text);
        shell_chain(chain, "{ [ ! -e $disk/cache ] || echo 1 > $disk/cache/unregister; }");
        shell_chain(chain, "while [ -e $disk/cache ]; do sleep 1; done");
    }
}

/* The prediction counts on every read being offered to the cache, however long or slow. */
static void attach(struct shell_text *chain, const struct cache_site *site, const char *ssd,
                   bool is_attached)
{
    shell_chain(chain, "set=$(realpath " FOLDER "/set)", ssd);
    shell_chain(chain, "echo 0 > $set/congested_read_threshold_us");
    shell_chain(chain, "echo 0 > $set/congested_write_threshold_us");
    for (struct disk_walk walk = walk_disks(site); next_disk(&walk);) {
        shell_chain(chain, "disk=" FOLDER, walk.disk.text);
        if (!is_attached)
            shell_chain(chain, "basename $set > $disk/attach");
        shell_chain(chain, "echo %s > $disk/cache_mode",
                    site->write_back ? "writeback" : "writethrough");
        shell_chain(chain, "echo 0 > $disk/sequential_cutoff");
    }
}

static void format_disks(struct shell_text *chain, const struct cache_site *site)
{
    for (struct disk_walk walk = walk_disks(site); next_disk(&walk);) {
        shell_chain(chain, "make-bcache --bdev %s", walk.disk.text);
        shell_chain(chain, REGISTER, walk.disk.text);
        shell_chain(chain, "await " FOLDER "/dev", walk.disk.text);
    }
}

static void restore(struct shell_text *chain, const struct cache_site *site)
{
    struct shell_text devices = {0};
    size_t count = 0;

    for (struct disk_walk walk = walk_disks(site); next_disk(&walk);) {
        shell_chain(chain, "new%zu=/dev/$(basename $(realpath " FOLDER "/dev))", ++count,
                    walk.disk.text);
        shell_add(&devices, "$new%zu", count);
    }
    reformat_end(chain, site, devices.text, "$new1");
    free(devices.text);
}

/* bcache keeps its mode on the disk, but forgets these at every boot. */
static void make_settings_last(struct cache_setup *setup)
{
    cache_setup_add(setup,
                    "mkdir -p /etc/udev/rules.d && printf '%%s\\n'"
                    " 'KERNEL==\"bcache*\",ATTR{bcache/sequential_cutoff}=\"0\"'"
                    " 'KERNEL==\"bcache*\",ATTR{bcache/cache/congested_read_threshold_us}=\"0\"'"
                    " 'KERNEL==\"bcache*\",ATTR{bcache/cache/congested_write_threshold_us}=\"0\"'"
                    " > " RULES_FILE);
    cache_setup_warn(setup,
                     "The udev rule keeps the settings through a reboot, for every bcache device.");
}

/* Nothing here erases a file system, since make-bcache refuses a disk that still holds one. */
static void set_up_blank_disk(struct cache_setup *setup, struct shell_text *chain,
                              const struct cache_site *site, const char *ssd)
{
    struct disk_walk walk = walk_disks(site);

    next_disk(&walk);
    warn_of_reformat_by_hand(setup, site, "these erase BOTH devices");
    cache_setup_add(setup, "make-bcache%s --cache %s --bdev %s",
                    site->write_back ? " --writeback" : "", ssd, walk.disk.text);
    cache_setup_add(setup, REGISTER, ssd);
    cache_setup_add(setup, REGISTER, walk.disk.text);
    shell_chain(chain, "await " FOLDER "/cache", walk.disk.text);
    attach(chain, site, ssd, true);
}

static void set_up_used_disks(struct cache_setup *setup, struct shell_text *chain,
                              const struct cache_site *site, const char *ssd)
{
    format_ssd(chain, site, ssd);
    reformat_begin(setup, chain, site, "bcache has to format the disks");
    format_disks(chain, site);
    restore(chain, site);
    attach(chain, site, ssd, false);
}

static void change_ssd(struct cache_setup *setup, struct shell_text *chain,
                       const struct cache_site *site, const char *ssd)
{
    cache_setup_warn(setup, "%sThe disks and their data stay as they are.",
                     site->is_cached ? "The old SSD is written back and taken off. " : "");
    format_ssd(chain, site, ssd);
    if (site->is_cached)
        detach(chain, site);
    attach(chain, site, ssd, false);
}

void bcache_steps(struct cache_setup *setup, const struct cache_site *site)
{
    struct shell_text chain = {0};

    begin(&chain);
    if (!site->size_bytes) {
        cache_setup_warn(setup, "This writes back what is dirty, and takes the SSD off every disk "
                                "that uses it. The data stays.");
        detach(&chain, site);
        cache_setup_add_chain(setup, &chain);
        return;
    }

    struct shell_word ssd = prepare_ssd(setup, site);

    if (is_formatted(site))
        change_ssd(setup, &chain, site, ssd.text);
    else if (can_reformat(site->pool))
        set_up_used_disks(setup, &chain, site, ssd.text);
    else
        set_up_blank_disk(setup, &chain, site, ssd.text);
    cache_setup_add_chain(setup, &chain);
    cache_setup_warn_of_cache(setup, site);
    cache_setup_warn(setup, "The whole cache device is used.");
    make_settings_last(setup);
}
