#include "capture/stored.h"

#include <sys/statvfs.h>

#include "capture/devices.h"

/* Asks through any mount of the file system that is not covered by another. */
static bool add_used_bytes(const struct mount_table *table, uint32_t device, uint64_t *total)
{
    for (const struct mount *mount = table->mounts; mount < table->mounts + table->count; mount++) {
        struct statvfs status;

        if (mount->device != device || (mount->kind != MOUNT_DISK && mount->kind != MOUNT_ZFS) ||
            mounts_holder(table, mount->point) != mount || statvfs(mount->point, &status) != 0)
            continue;
        *total += (uint64_t)(status.f_blocks - status.f_bfree) * status.f_frsize;
        return true;
    }
    return false;
}

/* Whether an earlier entry of the table is a mount of the same file system. */
static bool is_repeat(const struct mount_table *table, const struct mount *mount)
{
    const struct mount *first = table->mounts;

    while (first->device != mount->device)
        first++;
    return first != mount;
}

static bool is_watched(const struct targets *targets, uint32_t device, uint32_t as, unsigned pool)
{
    uint32_t flags = watch_list_flags(&targets->watched, device);

    return flags & as && POOL_IN(flags) == pool;
}

static bool is_snapshot_of_mounted(const struct targets *targets, uint32_t device)
{
    const struct known_dataset *dataset = targets->zpools.datasets;

    while (dataset && dataset->device != device)
        dataset = dataset->next;
    return dataset && dataset_original(dataset);
}

uint64_t stored_measure(const struct targets *targets, unsigned pool)
{
    struct mount_table table;
    struct error ignored;
    uint64_t total = 0;
    bool known = true;

    if (mounts_read(&table, MOUNT_TABLE_PATH, &ignored) != 0)
        return 0;
    for (const struct mount *mount = table.mounts; mount < table.mounts + table.count; mount++)
        if (is_watched(targets, mount->device, WATCH_FILES, pool) && !is_repeat(&table, mount) &&
            !is_snapshot_of_mounted(targets, mount->device))
            known &= add_used_bytes(&table, mount->device, &total);
    mounts_free(&table);
    for (size_t i = 0; i < targets->device_count; i++)
        if (is_watched(targets, targets->devices[i], WATCH_BLOCKS, pool))
            total += device_size_bytes(targets->devices[i]);
    return known ? total : 0;
}
