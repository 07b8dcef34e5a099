#include "capture/layer.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "capture/devices.h"
#include "capture/sysfs.h"

#define SECTOR_BYTES 512
#define OWN_FILE(layer, file) LAYER_FOLDER "/" file, LAYER_NUMBERS((layer)->device)

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static uint32_t device_in(const char *folder)
{
    char text[32];

    sysfs_text(text, sizeof(text), "%s/dev", folder);
    return device_parse(text);
}

static void read_lower(struct layer *layer)
{
    char pattern[64];
    glob_t slaves;

    snprintf(pattern, sizeof(pattern), OWN_FILE(layer, "slaves/*"));
    if (glob(pattern, 0, NULL, &slaves) != 0)
        return;
    for (char **slave = slaves.gl_pathv; *slave && layer->lower_count < MOST_LOWER; slave++)
        layer->lower[layer->lower_count++] = device_in(*slave);
    globfree(&slaves);
}

static void rest_on(struct layer *layer, enum layer_kind kind, uint32_t lower)
{
    layer->kind = kind;
    layer->lower[0] = lower;
    layer->lower_count = 1;
}

static bool is_redundant_level(const char *level)
{
    return starts_with(level, "raid") && level[strlen("raid")] != '0';
}

static void read_array(struct layer *layer, const char *level)
{
    size_t kept = 0;

    layer->kind = LAYER_ARRAY;
    layer->redundant = is_redundant_level(level);
    for (size_t i = 0; i < layer->lower_count; i++) {
        char state[128];

        sysfs_text(state, sizeof(state), OWN_FILE(layer, "md/dev-%s/state"),
                   layer_kernel_name(layer->lower[i]).text);
        if (!strstr(state, "spare") && !strstr(state, "faulty") && !strstr(state, "journal") &&
            !strstr(state, "write_mostly"))
            layer->lower[kept++] = layer->lower[i];
    }
    layer->lower_count = kept;
}

/* sysfs lists the modes, with the one in use in brackets. */
static enum cache_mode bcache_mode(const char *listed)
{
    return strstr(listed, "[writethrough]")  ? MODE_WRITE_THROUGH
           : strstr(listed, "[writeback]")   ? MODE_WRITE_BACK
           : strstr(listed, "[writearound]") ? MODE_WRITE_AROUND
                                             : MODE_OFF;
}

static void read_bcache(struct layer *layer)
{
    char text[128], link[96];
    uint32_t disk;

    layer->is_bcache = true;
    snprintf(link, sizeof(link), OWN_FILE(layer, "bcache/.."));
    if ((disk = device_in(link)))
        rest_on(layer, LAYER_CACHE, disk);
    snprintf(link, sizeof(link), OWN_FILE(layer, "bcache/cache/cache0/.."));
    if (!disk || !(layer->cache_device = device_in(link)))
        return;
    sysfs_text(text, sizeof(text), OWN_FILE(layer, "bcache/cache_mode"));
    layer->cache = (struct existing_cache){.software = SOFTWARE_BCACHE,
                                           .mode = bcache_mode(text),
                                           .size_bytes = device_size_bytes(layer->cache_device)};
    sysfs_text(text, sizeof(text), OWN_FILE(layer, "bcache/sequential_cutoff"));
    layer->cache.skips_streams = strtod(text, NULL) > 0;
}

/* LVM names a volume's hidden parts by adding an ending to its name. */
static uint32_t lower_named(const struct layer *layer, const char *ending)
{
    for (size_t i = 0; i < layer->lower_count; i++) {
        char name[DEVICE_NAME_SIZE];

        sysfs_text(name, sizeof(name), LAYER_FOLDER "/dm/name", LAYER_NUMBERS(layer->lower[i]));
        if (strlen(name) > strlen(ending) &&
            strcmp(name + strlen(name) - strlen(ending), ending) == 0)
            return layer->lower[i];
    }
    return 0;
}

/* In "my--group-my--volume-real", a single dash ends the group and then the volume. */
static void name_volume(struct layer *layer, const char *name)
{
    char *out = layer->volume, *data;

    for (bool in_group = true; *name; name++) {
        if (name[0] == '-' && name[1] != '-' && !in_group)
            break;
        if (name[0] == '-' && name[1] != '-') {
            *out++ = '/';
            in_group = false;
        } else {
            *out++ = *name;
            name += *name == '-';
        }
    }
    *out = '\0';
    if ((data = strstr(layer->volume, "_tdata"))) /* LVM reserves that ending */
        *data = '\0';
}

static void set_cache(struct layer *layer, enum cache_software software, uint32_t fast,
                      uint32_t slow)
{
    /* A cache volume is cut in two, whereas a cache pool has its metadata beside it. */
    uint32_t metadata = lower_named(layer, "-cmeta");

    layer->cache.software = software;
    layer->cache.size_bytes =
        device_size_bytes(fast) + (metadata ? device_size_bytes(metadata) : 0);
    layer->cache.mode = software == SOFTWARE_DM_WRITECACHE ? MODE_WRITE_BACK : MODE_UNKNOWN;
    layer->cache_device = fast;
    rest_on(layer, LAYER_CACHE, slow);
}

static bool is_lower(const struct layer *layer, uint32_t device)
{
    for (size_t i = 0; i < layer->lower_count; i++)
        if (layer->lower[i] == device)
            return true;
    return false;
}

/* "METADATA FAST SLOW SECTORS FEATURES...", or for dm-writecache "TYPE SLOW FAST BYTES...". */
static bool read_cache_table(struct layer *layer, const struct mapping *mapping)
{
    char second[32], third[32], fourth[32];

    /* A table that names other devices was read before the cache was taken off. */
    if (sscanf(mapping->arguments, "%*s %31s %31s %31s", second, third, fourth) != 3 ||
        !is_lower(layer, device_parse(second)) || !is_lower(layer, device_parse(third)))
        return false;
    if (strcmp(mapping->target, "writecache") == 0) {
        set_cache(layer, SOFTWARE_DM_WRITECACHE, device_parse(third), device_parse(second));
    } else if (strcmp(mapping->target, "cache") == 0) {
        set_cache(layer, SOFTWARE_DM_CACHE, device_parse(second), device_parse(third));
        layer->cache.block_size = strtoull(fourth, NULL, 10) * SECTOR_BYTES;
        layer->cache.mode = strstr(mapping->arguments, "writethrough")  ? MODE_WRITE_THROUGH
                            : strstr(mapping->arguments, "passthrough") ? MODE_OFF
                                                                        : MODE_WRITE_BACK;
    }
    return layer->kind == LAYER_CACHE;
}

/* LVM's names say nearly all, which matters for a volume that changes while the agent runs. */
static void read_volume(struct layer *layer)
{
    uint32_t lower, fast = lower_named(layer, "cdata");

    if ((lower = lower_named(layer, "_corig")) && fast)
        set_cache(layer, SOFTWARE_DM_CACHE, fast, lower);
    else if ((lower = lower_named(layer, "_wcorig")) && layer->lower_count == 2)
        set_cache(layer, SOFTWARE_DM_WRITECACHE, layer->lower[layer->lower[0] == lower], lower);
    else if ((lower = lower_named(layer, "_tdata")))
        rest_on(layer, LAYER_THIN_POOL, lower);
    else if ((lower = lower_named(layer, "-tpool")) || (lower = lower_named(layer, "-real")))
        rest_on(layer, LAYER_WINDOW, lower);
    else
        layer->kind = LAYER_VOLUME;
    /* RAID 0 has no metadata beside its images. */
    layer->redundant = lower_named(layer, "_rmeta_1") || lower_named(layer, "_mimage_1");
}

static void read_mapped(struct layer *layer, const char *name, const struct mappings *mappings)
{
    const struct mapping *mapping = mappings_find(mappings, layer->device, name);
    const char *target = mapping ? mapping->target : "";
    char uuid[160];

    sysfs_text(uuid, sizeof(uuid), OWN_FILE(layer, "dm/uuid"));
    if (starts_with(uuid, "LVM-"))
        name_volume(layer, name);
    layer->encrypts = starts_with(uuid, "CRYPT-") || strcmp(target, "crypt") == 0;
    if (mapping && read_cache_table(layer, mapping))
        return;
    if (*layer->volume)
        read_volume(layer);
    else if (starts_with(uuid, "mpath-") || strcmp(target, "multipath") == 0 ||
             strcmp(target, "delay") == 0 || !layer->lower_count)
        layer->kind = LAYER_DISK;
    else if (layer->lower_count > 1)
        layer->kind = LAYER_ARRAY;
    else if (*uuid || layer->encrypts || strcmp(target, "linear") == 0 ||
             strcmp(target, "thin") == 0)
        layer->kind = LAYER_WINDOW;
    if (strcmp(target, "raid") == 0)
        layer->redundant = is_redundant_level(mapping->arguments);
    layer->redundant |= strcmp(target, "mirror") == 0;
}

struct layer *layer_read(uint32_t device, const struct mappings *mappings)
{
    struct layer *layer = xcalloc(1, sizeof(*layer));
    char text[DEVICE_NAME_SIZE];

    layer->device = device;
    if (device_whole_disk(device) != device) {
        rest_on(layer, LAYER_PARTITION, device_whole_disk(device));
        return layer;
    }
    read_lower(layer);
    if (sysfs_text(text, sizeof(text), OWN_FILE(layer, "dm/name")))
        read_mapped(layer, text, mappings);
    else if (sysfs_text(text, sizeof(text), OWN_FILE(layer, "md/level")))
        read_array(layer, text);
    else if (starts_with(layer_kernel_name(device).text, "bcache"))
        read_bcache(layer);
    if (layer->kind == LAYER_DISK)
        layer->lower_count = 0;
    return layer;
}
