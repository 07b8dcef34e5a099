#include "capture/host_memory.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/alloc.h"
#include "base/units.h"
#include "capture/sysfs.h"

/* Version 1 writes "no limit" as a number close to 2^63. */
#define NO_LIMIT (UINT64_C(1) << 62)

/* A cgroup's id is its directory's inode number. On success `path` is that directory. */
static bool find_directory(char path[PATH_MAX], uint64_t id)
{
    size_t length = strlen(path);
    DIR *directory = opendir(path);
    bool found = false;

    if (!directory)
        return false;
    for (struct dirent *entry; !found && (entry = readdir(directory));) {
        if (entry->d_type != DT_DIR || entry->d_name[0] == '.' ||
            length + strlen(entry->d_name) + 2 > PATH_MAX)
            continue;
        snprintf(path + length, PATH_MAX - length, "/%s", entry->d_name);
        found = entry->d_ino == id || find_directory(path, id);
    }
    closedir(directory);
    if (!found)
        path[length] = '\0';
    return found;
}

void memory_follow_group(struct memory_group *group, uint64_t id)
{
    if (id != group->id) {
        struct stat root;

        *group = (struct memory_group){.id = id, .directory = "/sys/fs/cgroup/memory"};
        if (stat(group->directory, &root) != 0)
            *strrchr(group->directory, '/') = '\0';
        group->root_length = strlen(group->directory);
        if (!id || stat(group->directory, &root) != 0 ||
            (root.st_ino != id && !find_directory(group->directory, id)))
            group->directory[0] = '\0';
    }
    memory_read_group(group);
}

static uint64_t number_in(const char *directory, const char *name)
{
    char text[32];

    sysfs_text(text, sizeof(text), "%s/%s", directory, name);
    return strtoull(text, NULL, 10);
}

static uint64_t limit_of(const char *directory)
{
    static const char *const names[] = {"memory.max", "memory.high", "memory.limit_in_bytes"};
    uint64_t limit = NO_LIMIT;

    for (size_t i = 0; i < ARRAY_LENGTH(names); i++) {
        uint64_t value = number_in(directory, names[i]);

        if (value && value < limit)
            limit = value;
    }
    return limit;
}

/* What the group holds that is not page cache. */
static uint64_t program_bytes_of(const char *directory)
{
    uint64_t used = number_in(directory, "memory.current");
    char stat[8192];

    sysfs_text(stat, sizeof(stat), "%s/memory.stat", directory);
    if (used)
        return less(used, sysfs_field(stat, "active_file ") + sysfs_field(stat, "inactive_file "));
    return less(number_in(directory, "memory.usage_in_bytes"),
                sysfs_field(stat, "total_active_file ") +
                    sysfs_field(stat, "total_inactive_file "));
}

void memory_read_group(struct memory_group *group)
{
    char directory[PATH_MAX];
    struct stat status;

    if (stat(group->directory, &status) != 0)
        return;
    group->limit_bytes = group->cache_bytes = 0;
    memcpy(directory, group->directory, sizeof(directory));
    for (; strlen(directory) >= group->root_length; *strrchr(directory, '/') = '\0') {
        uint64_t limit = limit_of(directory), room;

        if (limit == NO_LIMIT)
            continue;
        room = less(limit, program_bytes_of(directory));
        if (!group->limit_bytes || room < group->cache_bytes) {
            group->limit_bytes = limit;
            group->cache_bytes = room;
        }
    }
}

uint64_t memory_cached_bytes(const char *meminfo)
{
    return (sysfs_field(meminfo, "Active(file):") + sysfs_field(meminfo, "Inactive(file):")) * KIB;
}

void memory_describe(struct observed *observed, const char *meminfo,
                     const struct memory_group *group)
{
    uint64_t cached = memory_cached_bytes(meminfo);
    uint64_t with_free = cached + sysfs_field(meminfo, "MemFree:") * KIB;
    /* MemAvailable allows for the kernel's reserve of free pages, but also counts on slabs. */
    uint64_t usable = less(sysfs_field(meminfo, "MemAvailable:") * KIB,
                           sysfs_field(meminfo, "KReclaimable:") * KIB);

    usable = usable < cached ? cached : usable > with_free ? with_free : usable;
    observed->memory_bytes = sysfs_field(meminfo, "MemTotal:") * KIB;
    observed->tmpfs_bytes = sysfs_field(meminfo, "Shmem:") * KIB;
    observed->program_bytes = less(observed->memory_bytes, usable);
    observed->page_cache_bytes = usable;
    observed->cgroup_limit_bytes = 0;
    if (group->limit_bytes && group->cache_bytes < usable) {
        observed->page_cache_bytes = group->cache_bytes;
        observed->cgroup_limit_bytes = group->limit_bytes;
    }
}
