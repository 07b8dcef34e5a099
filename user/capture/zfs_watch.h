/* What a capture learns of ZFS beside its references, and how it passes that on. */
#pragma once

#include "capture/arcstats.h"
#include "stream/observed.h"

struct capture;

/* A zeroed struct has not looked yet. Times are on the steady clock. */
struct zfs_watch {
    struct arcstats stats; /* at the last look, as is the next */
    uint64_t zvol_sectors;
    struct observed counted; /* the ARC's counters since the first look */
    uint64_t size_at_start_bytes;
    uint64_t read_before_l2arc[MAX_POOLS]; /* bytes that the disks had delivered when one came */

    double next_settings, next_datasets;
    struct arc_settings told;
    bool has_told;
};

/* Takes the counts from which this run's start. */
void zfs_watch_start(struct zfs_watch *watch);
/* Sends the miniatures' settings, if they are due and have changed. */
int zfs_watch_tell(struct capture *capture, struct error *err);
/* Makes them due, after the pools may have changed. */
void zfs_watch_remind(struct zfs_watch *watch);

/* Adds the ARC to `observed`, whose RAM is described as if the ARC were a program. */
void zfs_watch_observe(struct capture *capture, struct observed *observed, const char *meminfo);
/* Adds what a pool's L2ARC has served to its counters. */
void zfs_watch_count_hits(const struct capture *capture, unsigned pool, struct observed *counted);
/* Makes a copy of the whole's `observed` that of one pool: its part of the RAM, and its size. */
void zfs_watch_narrow(const struct capture *capture, unsigned pool, struct observed *observed);
