/* The zpools behind the mounted datasets, kept from one look at the mount table to the next. */
#pragma once

#include "capture/mounts.h"
#include "capture/zpool.h"
#include "stream/pool_site.h"

struct known_zpool {
    char *name;
    json_t *answer;
    struct zpool shape;
    uint32_t members[MOST_MEMBERS]; /* those of its data disks that are block devices */
    size_t member_count;
    uint64_t cache_hit_bytes; /* since it was first seen */
    const struct zpools *all;
    struct known_zpool *next;
};

struct known_dataset {
    char *name;
    uint32_t device; /* its superblock's */
    const struct known_zpool *zpool;
    struct zfs_dataset facts;
    uint64_t read_bytes, read_before_bytes; /* ZFS's count now, and when it was first seen */
    bool mounted;
    struct known_dataset *next;
};

/* A zeroed struct knows none. */
struct zpools {
    bool opened;
    int control; /* open while any dataset is mounted, since our privileges may go */
    struct known_zpool *pools;
    struct known_dataset *datasets;
};

/* Sets the `dataset` of each ZFS mount, which lasts until the next call. */
void zpools_survey(struct zpools *zpools, struct mount_table *table);
/* These ask again: of the pools' devices, and of the datasets' properties. */
void zpools_refresh_devices(struct zpools *zpools);
void zpools_refresh_datasets(struct zpools *zpools);
void zpools_free(struct zpools *zpools);

/* The mounted dataset of which this is a snapshot, or else NULL. */
const struct known_dataset *dataset_original(const struct known_dataset *dataset);

/* Fills in what is ZFS's own. Datasets count by how much was read since they were first seen, or
 * else by their size. */
void zpool_describe_site(struct pool_site *site, const struct known_zpool *zpool);
/* The size of its datasets before compression, over that after. */
double zpool_expansion(const struct known_zpool *zpool);
