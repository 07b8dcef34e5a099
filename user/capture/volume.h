/* A watched file system or device, and the stack of block devices beneath it. */
#pragma once

#include "capture/layer.h"
#include "capture/mounts.h"

/* Device numbers without repeats. A zeroed set is empty. */
struct device_set {
    uint32_t *devices;
    size_t count;
};

void device_set_add(struct device_set *set, uint32_t device);
bool device_set_has(const struct device_set *set, uint32_t device);

/* One SSD cache that is there today, in front of one device. */
struct cache_part {
    struct existing_cache cache;
    uint32_t front, fast, slow;
};

struct volume {
    uint32_t device;           /* the superblock's, or the one that --device named */
    const struct mount *mount; /* its first; NULL for a --device */
    struct device_set members; /* the devices that it does its I/O on */
    uint64_t size_bytes;
    uint64_t id;   /* volume_id() of `device` */
    bool is_twin;  /* another has the same serial number, as in some USB enclosures */
    bool is_image; /* read-only and packed, such as a snap, so no cache is meant for it */

    /* Volumes with the same anchor would share a cache, and so are one pool. */
    uint32_t anchor;
    enum pool_layout layout;
    char lvm_name[DEVICE_NAME_SIZE];
    bool redundant, encrypted;
    struct device_set disks;
    struct device_set bcache_disks;
    struct device_set handed_to; /* those of them that get the bios of a member with no SSD */
    struct device_set handed_by; /* those members, in the same order */
    struct cache_part *caches;
    size_t cache_count;
};

/* `mount` is NULL for a --device, and otherwise must outlive the volume. */
void volume_survey(struct volume *volume, uint32_t device, const struct mount *mount,
                   const struct mappings *mappings);
void volume_free(struct volume *volume);

/* A number that stands for the volume, or for one of its members, even after a reboot. Never 0. */
uint64_t volume_id(const struct volume *volume, uint32_t device);
