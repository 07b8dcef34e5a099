/* Block devices, as sysfs describes them. A device is major << 20 | minor, as in the kernel. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

#define DEVICE_MINOR_BITS 20

static inline unsigned device_major(uint32_t device)
{
    return device >> DEVICE_MINOR_BITS;
}

static inline unsigned device_minor(uint32_t device)
{
    return device & ((1U << DEVICE_MINOR_BITS) - 1);
}

/* "8:16"; 0 for anything else. */
uint32_t device_parse(const char *text);
/* The device that a node under /dev stands for. */
int device_from_path(const char *path, uint32_t *device, struct error *err);

/* The disk that holds a partition; any other device itself. */
uint32_t device_whole_disk(uint32_t device);
/* Whether I/O on `upper` passes through `lower`: the same device, its disk, or a layer below. */
bool device_rests_on(uint32_t upper, uint32_t lower);
uint64_t device_size_bytes(uint32_t device);
uint64_t device_readahead_bytes(uint32_t device);
/* Whether the ext4 driver serves it, as it does most ext2 and ext3 file systems. */
bool device_has_ext4(uint32_t device);
/* Finds /sys/fs/btrfs/UUID for a device of a mounted btrfs file system. */
bool device_btrfs_folder(uint32_t member, char *folder, size_t size);
/* Stores the devices of the btrfs file system that was mounted from `source`; returns how many. */
size_t device_btrfs_members(const char *source, uint32_t *devices, size_t room);
