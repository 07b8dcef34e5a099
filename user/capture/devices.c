#include "capture/devices.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/units.h"
#include "capture/sysfs.h"

#define DEVICE_DIRECTORY "/sys/dev/block/%u:%u"
#define NUMBERS(device) device_major(device), device_minor(device)
#define MOST_LAYERS 16

uint32_t device_parse(const char *text)
{
    char *end;
    unsigned long major_number = strtoul(text, &end, 10);

    if (*end != ':')
        return 0;
    return (uint32_t)(major_number << DEVICE_MINOR_BITS | strtoul(end + 1, NULL, 10));
}

static uint32_t device_in_file(const char *path)
{
    char text[32];

    sysfs_text(text, sizeof(text), "%s", path);
    return device_parse(text);
}

int device_from_path(const char *path, uint32_t *device, struct error *err)
{
    struct stat status;
    char text[32];

    if (stat(path, &status) != 0)
        return error_errno(err, errno, "cannot watch the device %s (lsblk lists them)", path);
    if (!S_ISBLK(status.st_mode))
        return error_set(err, "%s is not a block device; use --path for a file system", path);
    *device = major(status.st_rdev) << DEVICE_MINOR_BITS | minor(status.st_rdev);
    if (!sysfs_text(text, sizeof(text), DEVICE_DIRECTORY "/dev", NUMBERS(*device)))
        return error_set(err, "no device stands behind %s; lsblk lists those that exist", path);
    return 0;
}

uint32_t device_whole_disk(uint32_t device)
{
    char text[32];

    if (sysfs_text(text, sizeof(text), DEVICE_DIRECTORY "/partition", NUMBERS(device)) &&
        sysfs_text(text, sizeof(text), DEVICE_DIRECTORY "/../dev", NUMBERS(device)))
        return device_parse(text);
    return device;
}

static bool rests_on(uint32_t upper, uint32_t lower, unsigned depth)
{
    uint32_t disk = device_whole_disk(upper);
    char pattern[64];
    bool found = false;
    glob_t slaves;

    if (upper == lower || disk == lower)
        return true;
    snprintf(pattern, sizeof(pattern), DEVICE_DIRECTORY "/slaves/*/dev", NUMBERS(disk));
    if (depth == MOST_LAYERS || glob(pattern, 0, NULL, &slaves) != 0)
        return false;
    for (size_t i = 0; i < slaves.gl_pathc && !found; i++)
        found = rests_on(device_in_file(slaves.gl_pathv[i]), lower, depth + 1);
    globfree(&slaves);
    return found;
}

bool device_rests_on(uint32_t upper, uint32_t lower)
{
    return rests_on(upper, lower, 0);
}

uint64_t device_size_bytes(uint32_t device)
{
    char text[32];

    sysfs_text(text, sizeof(text), DEVICE_DIRECTORY "/size", NUMBERS(device));
    return strtoull(text, NULL, 10) * 512; /* sysfs counts in these, whatever the sector size */
}

uint64_t device_readahead_bytes(uint32_t device)
{
    uint32_t disk = device_whole_disk(device);
    char text[32];

    sysfs_text(text, sizeof(text), DEVICE_DIRECTORY "/queue/read_ahead_kb", NUMBERS(disk));
    return strtoull(text, NULL, 10) * KIB;
}

bool device_has_ext4(uint32_t device)
{
    char link[64], target[PATH_MAX], text[32];
    ssize_t length;

    snprintf(link, sizeof(link), DEVICE_DIRECTORY, NUMBERS(device));
    length = readlink(link, target, sizeof(target) - 1);
    if (length < 0)
        return false;
    target[length] = '\0';
    return sysfs_text(text, sizeof(text), "/sys/fs/ext4/%s/inode_goal", basename(target));
}

bool device_btrfs_folder(uint32_t member, char *folder, size_t size)
{
    bool found = false;
    glob_t all;

    if (glob("/sys/fs/btrfs/*/devices/*/dev", 0, NULL, &all) != 0)
        return false;
    for (char **path = all.gl_pathv; *path && !found; path++)
        if ((found = device_in_file(*path) == member))
            snprintf(folder, size, "%.*s", (int)(strstr(*path, "/devices/") - *path), *path);
    globfree(&all);
    return found;
}

size_t device_btrfs_members(const char *source, uint32_t *devices, size_t room)
{
    char folder[96], pattern[128];
    struct error ignored;
    size_t count = 0;
    uint32_t named;
    glob_t members;

    if (device_from_path(source, &named, &ignored) != 0 ||
        !device_btrfs_folder(named, folder, sizeof(folder)))
        return 0;
    snprintf(pattern, sizeof(pattern), "%s/devices/*/dev", folder);
    if (glob(pattern, 0, NULL, &members) != 0)
        return 0;
    for (char **path = members.gl_pathv; *path && count < room; path++)
        devices[count++] = device_in_file(*path);
    globfree(&members);
    return count;
}
