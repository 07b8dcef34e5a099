#include "capture/file_systems.h"

#include <string.h>

#include "capture/devices.h"
#include "stream/observed.h"

/* A truncation may stage one page as a write does, so a few mean nothing. */
#define TELLING_PAGES 16

/* Lists of types, each between spaces. */
#define IOMAP_WRITERS " xfs gfs2 zonefs "
#define IOMAP_DIRECT_USERS " ext4 xfs btrfs gfs2 zonefs f2fs erofs "
#define GENERIC_WRITERS " ext2 ext3 ext4 f2fs vfat msdos exfat jfs reiserfs nilfs2 ocfs2 nfs nfs4 "

static bool is_among(const struct mount *mount, const char *types)
{
    size_t length = strlen(mount->type);

    for (const char *at = types; length && (at = strstr(at + 1, mount->type));)
        if (at[-1] == ' ' && at[length] == ' ')
            return true;
    return false;
}

uint32_t file_system_attach(struct hooks *hooks, const struct mount *mount)
{
    uint32_t flags = WATCH_FILES;

    if (mount->kind == MOUNT_ZFS)
        return hooks_use(hooks, FEATURE_ZFS) ? flags | WATCH_OWN_DELETES : 0;
    if ((is_among(mount, " ext4 ") ||
         (is_among(mount, " ext2 ext3 ") && device_has_ext4(mount->device))) &&
        hooks_use(hooks, FEATURE_EXT4))
        return flags | WATCH_EXT4 | WATCH_OWN_DELETES;
    if (is_among(mount, " btrfs ") && hooks_use(hooks, FEATURE_BTRFS)) {
        hooks_use(hooks, FEATURE_ASKED_WRITES);
        return flags | WATCH_BTRFS | WATCH_OWN_DELETES;
    }
    if (is_among(mount, " xfs ") && hooks_use(hooks, FEATURE_XFS))
        flags |= WATCH_OWN_DELETES;
    if (is_among(mount, IOMAP_WRITERS) && hooks_in_use(hooks, FEATURE_IOMAP))
        return flags | WATCH_IOMAP_WRITES;
    /* These move to iomap one by one, as exfat has. A write takes one way or the other. */
    if (is_among(mount, GENERIC_WRITERS) && hooks_use(hooks, FEATURE_GENERIC_WRITES))
        return flags | WATCH_GENERIC_WRITES | WATCH_IOMAP_WRITES;
    return hooks_use(hooks, FEATURE_DIRTIED_PAGES) ? flags | WATCH_DIRTIED_PAGES : flags;
}

uint64_t file_system_blind_spots(const struct hooks *hooks, const struct mount *mount,
                                 uint32_t flags)
{
    uint64_t spots = hooks_in_use(hooks, FEATURE_FAULTS) ? 0 : BLIND_MMAP;

    if (mount->kind == MOUNT_ZFS)
        return flags ? spots : BLIND_ZFS;
    if (!hooks_in_use(hooks, FEATURE_IOMAP) ||
        !(flags & WATCH_EXT4 || is_among(mount, IOMAP_DIRECT_USERS)))
        spots |= BLIND_DIRECT_IO;
    if (!(flags & (WATCH_EXT4 | WATCH_BTRFS | WATCH_IOMAP_WRITES | WATCH_GENERIC_WRITES |
                   WATCH_DIRTIED_PAGES)))
        spots |= BLIND_WRITES;
    if (is_among(mount, " btrfs ") && !(flags & WATCH_BTRFS))
        spots |= BLIND_SUBVOLUMES;
    return spots;
}

bool file_systems_hide_writes(const struct hooks *hooks)
{
    const struct write_signs *signs = hooks_control(hooks)->write_signs;

    for (size_t i = 0; i < WATCH_SLOTS; i++)
        if (!signs[i].reported && signs[i].staged_pages >= TELLING_PAGES)
            return true;
    return false;
}
