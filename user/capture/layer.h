/* One block device as a layer of a stack: what kind it is, and what it rests on. */
#pragma once

#include <stdbool.h>

#include "capture/mapper.h"
#include "stream/pool_site.h"

#define MOST_LOWER 256
#define LAYER_FOLDER "/sys/dev/block/%u:%u"
#define LAYER_NUMBERS(device) device_major(device), device_minor(device)

enum layer_kind {
    LAYER_DISK,      /* or anything else with a speed of its own, such as a multipath device */
    LAYER_PARTITION, /* it rests on its disk */
    LAYER_WINDOW,    /* a view of what is below: dm-crypt, a snapshot, or a thin volume */
    LAYER_VOLUME,    /* of LVM */
    LAYER_THIN_POOL, /* it rests on its data */
    LAYER_ARRAY,     /* md, or several devices joined by device-mapper without LVM */
    LAYER_CACHE,     /* it rests on the cached device; also bcache with no SSD attached */
};

struct layer {
    uint32_t device;
    enum layer_kind kind;
    size_t lower_count;
    uint32_t lower[MOST_LOWER]; /* without spares, journals and metadata */
    bool redundant, encrypts;
    char volume[DEVICE_NAME_SIZE]; /* GROUP/VOLUME, if it is LVM's */

    struct existing_cache cache;
    uint32_t cache_device; /* where its hits are read */
    bool is_bcache;
};

/* The caller frees it. */
struct layer *layer_read(uint32_t device, const struct mappings *mappings);

struct layer_text {
    char text[2 * DEVICE_NAME_SIZE];
};

/* The kernel's name, such as sda1. */
struct layer_text layer_kernel_name(uint32_t device);
/* Something that tells it from other devices even after a reboot; empty if there is nothing. */
struct layer_text layer_identity(uint32_t device);
/* A path under /dev that lasts through a reboot if there is one, and otherwise the kernel's. */
struct layer_text layer_path(uint32_t device);
/* Whether a whole disk turns bios into requests, as real ones do and dm and md do not. */
bool layer_makes_requests(uint32_t disk);
bool layer_rotates(uint32_t device);
uint64_t layer_sectors_read(uint32_t device);
