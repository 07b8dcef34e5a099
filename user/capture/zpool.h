/*
 * What ZFS's module tells of a zpool and of a dataset. It is asked through /dev/zfs, with the two
 * questions that `zpool status` and `zfs get` ask. They need no privilege, and change nothing.
 */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#define ZFS_CONTROL_PATH "/dev/zfs"

/* New values, or NULL if the module does not answer. `control` is open on ZFS_CONTROL_PATH. */
json_t *zfs_ask_of_pool(int control, const char *name);
json_t *zfs_ask_of_dataset(int control, const char *name);

/* Its strings belong to the answer that it was read from. Release it with zpool_free(). */
struct zpool {
    uint64_t guid;
    uint64_t size_bytes; /* for data, without parity */
    /* Those that hold data. Logs, spares and special devices are left out. */
    const char **disks;
    size_t disk_count;
    unsigned parallelism; /* the records that they can read at once */
    unsigned width;       /* the disks that a record is spread over, at most */
    bool redundant;
    bool has_special; /* devices of their own for metadata */

    size_t cache_count;
    const char *cache_device; /* the first */
    uint64_t cache_bytes;
    uint64_t cache_read_bytes; /* since each was added, or the pool imported */
};

struct zpool zpool_describe(const json_t *answer);
void zpool_free(struct zpool *zpool);

struct zfs_dataset {
    uint64_t id; /* within its pool */
    uint64_t record_bytes;
    uint64_t stored_bytes; /* without its snapshots */
    uint64_t compression;  /* in percent, as ARC_COMPRESSION */
    bool skips_arc;        /* primarycache leaves its data out */
    bool skips_l2arc;      /* secondarycache does */
};

/* With no answer, it has ZFS's defaults. */
struct zfs_dataset dataset_describe(const json_t *answer);
