/* The mount table, and what kind of caching each file system has. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

#define MOUNT_TABLE_PATH "/proc/self/mountinfo"
#define MOST_MEMBERS 256

enum mount_kind {
    MOUNT_DISK,    /* the page cache, over a block device */
    MOUNT_REMOTE,  /* the page cache, over a network or a FUSE server */
    MOUNT_OVERLAY, /* its files are cached as those of its layers */
    MOUNT_MEMORY,  /* tmpfs or DAX: there is nothing to cache */
    MOUNT_ZFS,
    MOUNT_PSEUDO,
};

struct mount {
    unsigned id, parent_id;
    uint32_t device; /* the superblock's, as the kernel numbers it; stat differs on btrfs */
    enum mount_kind kind;
    const char *point, *type, *source;
    const char *options;                 /* the superblock's, still escaped */
    const struct known_dataset *dataset; /* of a ZFS mount, after zpools_survey() */
    char *line;                          /* which holds the strings */
};

struct mount_table {
    struct mount *mounts;
    size_t count;
};

int mounts_read(struct mount_table *table, const char *path, struct error *err);
void mounts_free(struct mount_table *table);

/* The mount that holds an absolute path without links, or NULL. It touches no file system. */
const struct mount *mounts_holder(const struct mount_table *table, const char *path);
/* Calls `visit` with the directory of each layer of an overlay, the upper one first. */
void mount_layers(const struct mount *overlay, void (*visit)(void *context, const char *directory),
                  void *context);
/* Stores the block devices that its file system lies on, and returns how many. */
size_t mount_devices(const struct mount *mount, uint32_t devices[MOST_MEMBERS]);
