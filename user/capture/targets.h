/* From --path and --device to the watch table, again whenever the mounts change. */
#pragma once

#include "capture/capture.h"
#include "capture/hooks.h"
#include "capture/mounts.h"
#include "capture/pool_map.h"
#include "capture/watches.h"

struct path_target {
    char *path;         /* absolute, without links */
    size_t point_bytes; /* a mount higher up than the first one is only what that one covered */
    bool mounted;
};

struct targets {
    struct path_target *paths;
    size_t path_count;
    bool names_zfs; /* one of the paths is on ZFS */
    uint32_t *devices;
    char **device_names;
    size_t device_count;

    struct watch_list watched;
    size_t left_out; /* of those, for lack of room in the table */
    struct pool_map pools;
    struct zpools zpools;
    uint64_t blind_spots; /* enum blind_spot, of what is watched now */
    char text[1024];
};

/* Checks that each path and device can be watched. It needs no privilege. */
int targets_resolve(struct targets *targets, const struct capture_config *config,
                    struct error *err);
void targets_free(struct targets *targets);
bool targets_include_files(const struct targets *targets);

/* Reads the mount table, attaches what its file systems need, and tells the programs. */
int targets_follow(struct targets *targets, struct hooks *hooks, struct error *err);
/* Asks ZFS again for its datasets' properties, and tells the programs of their compression. */
void targets_refresh_datasets(struct targets *targets, struct hooks *hooks);
/* What stays unseen on a file system that is being watched: a set of enum blind_spot. */
uint64_t targets_blind_spots_of(const struct targets *targets, const struct hooks *hooks,
                                const struct mount *mount);

/* Fails, with the cause and the remedy, if no hook tells anything of this mount. */
int targets_check_mount(const struct mount_table *table, const struct mount *mount,
                        struct error *err);
/* The file system that caches an overlay's upper or only layer; any other mount itself. */
const struct mount *targets_backing_mount(const struct mount_table *table,
                                          const struct mount *mount);
