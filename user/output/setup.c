#include "output/setup.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/units.h"

/* A name in which every byte is a quote grows fourfold. */
struct word {
    char text[4 * (DEVICE_NAME_SIZE + 8) + 3];
};

static struct word quoted(const char *text)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./:";
    bool needs_quotes = text[strspn(text, plain)];
    struct word word = {""};
    char *out = word.text;

    if (needs_quotes)
        *out++ = '\'';
    for (; *text; text++) {
        if (*text == '\'')
            out = stpcpy(out, "'\\'");
        *out++ = *text;
    }
    if (needs_quotes)
        *out = '\'';
    return word;
}

static PRINTF_LIKE(2, 3) void add(struct setup *setup, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vsnprintf(setup->commands[setup->count++], sizeof(setup->commands[0]), format, args);
    va_end(args);
}

static const char *or_else(const char *name, const char *placeholder)
{
    return *name ? name : placeholder;
}

static void lvmcache_commands(struct setup *setup, const struct tier *tier,
                              const struct tier *backing, const struct plan_tier *planned)
{
    const char *volume = or_else(backing->volume, "VG/LV"), *slash = strchr(volume, '/');
    struct word device = quoted(or_else(tier->device, "/dev/SSD"));
    char group[DEVICE_NAME_SIZE], cache[DEVICE_NAME_SIZE + 8];

    snprintf(group, sizeof(group), "%.*s", (int)(slash - volume), volume);
    snprintf(cache, sizeof(cache), "%s_cache", slash + 1);
    add(setup, "vgextend %s %s", quoted(group).text, device.text);
    add(setup, "lvcreate --name %s --size %" PRIu64 "m %s %s", quoted(cache).text,
        planned->size_bytes / MIB, quoted(group).text, device.text);
    add(setup, "lvconvert --type cache --cachevol %s --chunksize %" PRIu64 "k --cachemode %s %s",
        quoted(cache).text, planned->block_size / KIB,
        tier->write_policy == WRITE_BACK ? "writeback" : "writethrough", quoted(volume).text);
    setup->caution = tier->write_policy == WRITE_BACK
                         ? "These erase the cache device. If it fails, recent writes are lost."
                         : "These erase the cache device.";
}

static void bcache_commands(struct setup *setup, const struct tier *tier,
                            const struct tier *backing)
{
    struct word cache = quoted(or_else(tier->device, "/dev/SSD"));
    struct word disk = quoted(or_else(backing->device, "/dev/DISK"));

    add(setup, "modprobe bcache");
    add(setup, "make-bcache%s --cache %s --bdev %s",
        tier->write_policy == WRITE_BACK ? " --writeback" : "", cache.text, disk.text);
    add(setup, "echo %s > /sys/fs/bcache/register_quiet", cache.text);
    add(setup, "echo %s > /sys/fs/bcache/register_quiet", disk.text);
    /* The prediction counts on sequential runs being cached too. */
    add(setup,
        "echo 0 > /sys/class/block/\"$(basename \"$(realpath %s)\")\"/bcache/sequential_cutoff",
        disk.text);
    setup->caution = "These erase BOTH devices, so back up first. The whole cache device is used.";
}

void setup_commands(struct setup *setup, const struct model *model, const struct plan *plan,
                    size_t index)
{
    const struct tier *tier = &model->tiers[index], *backing = &model->tiers[model->cache_count];
    const struct plan_tier *planned = &plan->tiers[index];

    setup->count = 0;
    setup->caution = NULL;
    if (!planned->cache_bytes || planned->size_bytes <= tier->owned_bytes)
        return;
    if (tier->kind == KIND_LVMCACHE)
        lvmcache_commands(setup, tier, backing, planned);
    else if (tier->kind == KIND_BCACHE)
        bcache_commands(setup, tier, backing);
}
