/* The steps for bcache. A disk is formatted for it once; after that, only the SSD ever changes. */
#include <stdlib.h>
#include <string.h>

#include "cache/reformat.h"
#include "cache/steps.h"

#define NEEDS_FORMAT "bcache has to format the disk"
/* Of a disk or an SSD, whose name fills the %s. */
#define FOLDER "/sys/class/block/\"$(basename \"$(realpath %s)\")\"/bcache"
#define RULES_FILE "/etc/udev/rules.d/99-tierwise-bcache.rules"

struct disk_walk {
    const char *list;
    struct shell_word disk;
};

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

/* Returns the device that bcache is to use. It cannot mirror by itself. */
static struct shell_word prepare_ssd(struct shell_text *chain, const struct cache_site *site)
{
    struct shell_word ssd = cache_device_word(site, false);
    struct shell_text array = {0};

    shell_chain(chain, "modprobe bcache");
    if (site->mirrored) {
        /* A name that the array of an earlier cache does not have. */
        shell_add(&array, "/dev/md/cache%u_%ju", site->ordinal,
                  (uintmax_t)(site->size_bytes >> 20));
        shell_chain(chain,
                    "{ [ -e %s ] || mdadm --create %s --run --level=1 --raid-devices=2 %s %s; }",
                    array.text, array.text, ssd.text, cache_device_word(site, true).text);
        ssd = shell_word(array.text, "");
        free(array.text);
    }
    /* make-bcache refuses a device that holds anything. The test lets a first try be repeated. */
    if (site->is_cached)
        shell_chain(chain, "make-bcache --cache %s", ssd.text);
    else
        shell_chain(chain, "{ [ -e " FOLDER "/set ] || make-bcache --cache %s; }", ssd.text,
                    ssd.text);
    shell_chain(chain, "echo %s > /sys/fs/bcache/register_quiet", ssd.text);
    return ssd;
}

/* Unregistering an SSD first writes back all that is dirty on it. */
static void detach(struct shell_text *chain, const struct cache_site *site)
{
    for (struct disk_walk walk = walk_disks(site); next_disk(&walk);) {
        shell_chain(chain, "disk=" FOLDER, walk.disk.text);
        shell_chain(chain, "{ [ ! -e \"$disk\"/cache ] || echo 1 > \"$disk\"/cache/unregister; }");
        shell_chain(chain, "while [ -e \"$disk\"/cache ]; do sleep 1; done");
    }
}

/* The prediction counts on every read being offered to the cache, however long or slow. */
static void attach(struct shell_text *chain, const struct cache_site *site, const char *ssd)
{
    shell_chain(chain, "set=\"$(realpath " FOLDER "/set)\"", ssd);
    shell_chain(chain, "echo 0 > \"$set\"/congested_read_threshold_us");
    shell_chain(chain, "echo 0 > \"$set\"/congested_write_threshold_us");
    for (struct disk_walk walk = walk_disks(site); next_disk(&walk);) {
        shell_chain(chain, "disk=" FOLDER, walk.disk.text);
        shell_chain(chain, "basename \"$set\" > \"$disk\"/attach");
        shell_chain(chain, "echo %s > \"$disk\"/cache_mode",
                    site->write_back ? "writeback" : "writethrough");
        shell_chain(chain, "echo 0 > \"$disk\"/sequential_cutoff");
    }
}

static void format_disks(struct shell_text *chain, const struct cache_site *site)
{
    for (struct disk_walk walk = walk_disks(site); next_disk(&walk);) {
        shell_chain(chain, "make-bcache --bdev %s", walk.disk.text);
        shell_chain(chain, "echo %s > /sys/fs/bcache/register_quiet", walk.disk.text);
    }
}

static void restore(struct shell_text *chain, const struct cache_site *site)
{
    struct shell_text devices = {0};
    size_t count = 0;

    for (struct disk_walk walk = walk_disks(site); next_disk(&walk);) {
        shell_chain(chain, "new%zu=/dev/\"$(basename \"$(realpath " FOLDER "/dev)\")\"", ++count,
                    walk.disk.text);
        shell_add(&devices, "\"$new%zu\"", count);
    }
    reformat_end(chain, site, devices.text, "\"$new1\"");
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

void bcache_steps(struct cache_setup *setup, const struct cache_site *site)
{
    bool formatted = site->is_cached || site->pool->layout == LAYOUT_BCACHE;
    bool restores = !formatted && can_reformat(site->pool);
    struct shell_text chain = {0};

    if (!site->size_bytes) {
        cache_setup_warn(setup, "This writes back what is dirty, and takes the SSD off every disk "
                                "that uses it. The data stays.");
        detach(&chain, site);
        cache_setup_add_chain(setup, &chain);
        return;
    }

    struct shell_word ssd = prepare_ssd(&chain, site);

    if (restores)
        reformat_begin(setup, &chain, site, NEEDS_FORMAT);
    else if (!formatted) /* make-bcache refuses a disk that still holds a file system */
        warn_of_reformat_by_hand(setup, site, NEEDS_FORMAT);
    cache_setup_warn_of_cache(setup, site);
    cache_setup_warn(setup, "The whole cache device is used.");
    if (site->is_cached) {
        cache_setup_warn(setup, "The old SSD is written back and taken off. The disks and their "
                                "data stay as they are.");
        detach(&chain, site);
    }
    if (!formatted)
        format_disks(&chain, site);
    attach(&chain, site, ssd.text);
    if (restores)
        restore(&chain, site);
    cache_setup_add_chain(setup, &chain);
    make_settings_last(setup);
}
