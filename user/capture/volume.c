#include "capture/volume.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "capture/devices.h"
#include "capture/sysfs.h"
#include "capture/zpools.h"

#define MOST_DEPTH 16

bool device_set_has(const struct device_set *set, uint32_t device)
{
    for (size_t i = 0; i < set->count; i++)
        if (set->devices[i] == device)
            return true;
    return false;
}

void device_set_add(struct device_set *set, uint32_t device)
{
    if (device_set_has(set, device))
        return;
    set->devices = xreallocarray(set->devices, set->count + 1, sizeof(device));
    set->devices[set->count++] = device;
}

/* The way from one of the volume's members down to a layer. */
struct descent {
    const struct mappings *mappings;
    unsigned depth;
    bool branched; /* it has passed a layer that rests on several */
    bool thin;
};

/* The best place for a cache that the way down from one member has come to. */
struct cache_place {
    uint32_t anchor;
    enum pool_layout layout;
    bool taken; /* by a cache that is there */
    bool encrypted;
    char lvm_name[DEVICE_NAME_SIZE];
};

static void move_place(struct cache_place *place, const struct layer *layer,
                       enum pool_layout layout)
{
    *place = (struct cache_place){.anchor = layer->device, .layout = layout};
    memcpy(place->lvm_name, layer->volume, sizeof(place->lvm_name));
}

static void note_cache(struct volume *volume, const struct layer *layer, struct cache_place *place,
                       const struct descent *descent)
{
    if (layer->is_bcache)
        device_set_add(&volume->bcache_disks, layer->lower[0]);
    if (layer->is_bcache && !layer->cache.software && !descent->depth) {
        device_set_add(&volume->handed_by, layer->device);
        device_set_add(&volume->handed_to, layer->lower[0]);
    }
    if (!place->taken) {
        move_place(place, layer,
                   layer->is_bcache                       ? LAYOUT_BCACHE
                   : !*layer->volume || descent->branched ? LAYOUT_UNKNOWN
                   : descent->thin                        ? LAYOUT_THIN
                                                          : LAYOUT_VOLUME);
        place->taken = true;
        if (layer->is_bcache && layer->cache_device) /* several disks can share its SSD */
            place->anchor = layer->cache_device;
    }
    if (!layer->cache.software)
        return;
    volume->caches =
        xreallocarray(volume->caches, volume->cache_count + 1, sizeof(*volume->caches));
    volume->caches[volume->cache_count++] =
        (struct cache_part){layer->cache, layer->device, layer->cache_device, layer->lower[0]};
}

/* A cache goes on the topmost LVM volume or thin pool, and without one on the array or the disk. */
static void note_layer(struct volume *volume, const struct layer *layer, struct cache_place *place,
                       const struct descent *descent)
{
    bool movable = !place->taken && !descent->branched;

    if (layer->kind == LAYER_CACHE)
        note_cache(volume, layer, place, descent);
    else if (movable && layer->kind == LAYER_THIN_POOL)
        move_place(place, layer, LAYOUT_THIN);
    else if (movable && place->layout == LAYOUT_PLAIN && layer->kind == LAYER_VOLUME)
        move_place(place, layer, LAYOUT_VOLUME);
    else if (movable && place->layout == LAYOUT_PLAIN)
        place->anchor = layer->device;
    place->encrypted |= layer->encrypts;
    if (!layer->lower_count)
        device_set_add(&volume->disks, layer->device);
}

/* Returns whether the device survives the loss of a disk. */
static bool descend(struct volume *volume, uint32_t device, struct cache_place *place,
                    struct descent descent)
{
    struct layer *layer = layer_read(device, descent.mappings);
    bool all_redundant = layer->lower_count > 0;

    note_layer(volume, layer, place, &descent);
    descent.branched |= layer->lower_count > 1;
    descent.thin |= layer->kind == LAYER_THIN_POOL;
    descent.depth++;
    for (size_t i = 0; i < layer->lower_count && descent.depth < MOST_DEPTH; i++)
        all_redundant &= descend(volume, layer->lower[i], place, descent);
    all_redundant |= layer->redundant;
    free(layer);
    return all_redundant;
}

/* The folder of a btrfs file system in sysfs is named by its UUID. */
static struct layer_text btrfs_folder(const struct volume *volume)
{
    struct layer_text folder = {""};

    if (volume->mount && strcmp(volume->mount->type, "btrfs") == 0 && volume->members.count)
        device_btrfs_folder(volume->members.devices[0], folder.text, sizeof(folder.text));
    return folder;
}

static bool is_redundant_btrfs(const struct volume *volume)
{
    static const char *const profiles[] = {"raid1",   "raid10", "raid1c3",
                                           "raid1c4", "raid5",  "raid6"};
    struct layer_text folder = btrfs_folder(volume);
    char text[32];

    for (size_t i = 0; *folder.text && i < ARRAY_LENGTH(profiles); i++)
        if (sysfs_text(text, sizeof(text), "%s/allocation/data/%s/total_bytes", folder.text,
                       profiles[i]))
            return true;
    return false;
}

/* Members that lead to different places make a pool of the file system itself. */
static void join_places(struct cache_place *all, const struct cache_place *next, uint32_t device)
{
    bool alike = all->layout == next->layout ||
                 (all->layout == LAYOUT_BTRFS && next->layout == LAYOUT_PLAIN);

    all->encrypted |= next->encrypted;
    if (all->anchor == next->anchor)
        return;
    all->anchor = device;
    all->lvm_name[0] = '\0';
    if (!alike || all->layout != LAYOUT_BCACHE)
        all->layout = alike && next->layout == LAYOUT_PLAIN ? LAYOUT_BTRFS : LAYOUT_UNKNOWN;
}

static bool is_image(const struct mount *mount)
{
    static const char *const types[] = {"squashfs", "erofs", "iso9660", "udf", "cramfs"};

    for (size_t i = 0; mount && i < ARRAY_LENGTH(types); i++)
        if (strcmp(mount->type, types[i]) == 0)
            return true;
    return false;
}

/* FNV-1a. */
static uint64_t hash_text(uint64_t hash, const char *text)
{
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * 0x100000001b3;
    return hash;
}

/* Whatever a zpool lies on, its cache is an L2ARC. One with no disk in sight is known by its name.
 */
static void take_as_zpool(struct volume *volume, const struct known_zpool *zpool)
{
    volume->anchor = zpool->member_count ? zpool->members[0] : (uint32_t)hash_text(0, zpool->name);
    volume->layout = LAYOUT_ZFS;
    volume->lvm_name[0] = '\0';
    volume->cache_count = 0;
}

void volume_survey(struct volume *volume, uint32_t device, const struct mount *mount,
                   const struct mappings *mappings)
{
    uint32_t members[MOST_MEMBERS] = {device};
    size_t count = mount ? mount_devices(mount, members) : 1;
    struct cache_place all = {.anchor = device};

    *volume = (struct volume){
        .device = device, .mount = mount, .is_image = is_image(mount), .redundant = count > 0};
    for (size_t i = 0; i < count; i++) {
        struct cache_place place = {.layout = LAYOUT_PLAIN};

        device_set_add(&volume->members, members[i]);
        volume->size_bytes += device_size_bytes(members[i]);
        volume->redundant &=
            descend(volume, members[i], &place, (struct descent){.mappings = mappings});
        if (i)
            join_places(&all, &place, device);
        else
            all = place;
    }
    volume->anchor = all.anchor;
    volume->layout = all.layout;
    volume->encrypted = all.encrypted;
    volume->redundant |= is_redundant_btrfs(volume);
    memcpy(volume->lvm_name, all.lvm_name, sizeof(volume->lvm_name));
    volume->id = volume_id(volume, device);
    if (mount && mount->dataset)
        take_as_zpool(volume, mount->dataset->zpool);
}

void volume_free(struct volume *volume)
{
    free(volume->members.devices);
    free(volume->disks.devices);
    free(volume->bcache_disks.devices);
    free(volume->handed_to.devices);
    free(volume->handed_by.devices);
    free(volume->caches);
}

static struct layer_text file_system_identity(const struct volume *volume)
{
    const struct known_dataset *dataset = volume->mount ? volume->mount->dataset : NULL;
    struct layer_text name;

    if (!dataset || !dataset->zpool->shape.guid)
        return btrfs_folder(volume);
    snprintf(name.text, sizeof(name.text), "zfs %ju %ju", (uintmax_t)dataset->zpool->shape.guid,
             (uintmax_t)dataset->facts.id);
    return name;
}

uint64_t volume_id(const struct volume *volume, uint32_t device)
{
    bool is_member = device_set_has(&volume->members, device);
    struct layer_text name = is_member ? layer_identity(device) : file_system_identity(volume);
    uint64_t hash = hash_text(0xcbf29ce484222325, name.text);

    /* A disk with no serial number is known by where it is mounted, and a remote one likewise. */
    if ((!*name.text || volume->is_twin) && volume->mount)
        hash = hash_text(hash, volume->mount->point);
    if ((!*name.text || volume->is_twin) && is_member &&
        (!volume->mount || volume->device != device))
        hash = hash_text(hash, layer_kernel_name(device).text);
    return hash >> 11 | 1; /* a JSON reader takes 53 bits exactly */
}
