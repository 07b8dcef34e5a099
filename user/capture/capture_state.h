/* The inside of a capture, for this folder only. */
#pragma once

#include "capture/governor.h"
#include "capture/host_memory.h"
#include "capture/relay.h"
#include "capture/ring.h"
#include "capture/targets.h"
#include "capture/zfs_watch.h"

/* What is kept of the pool that a number stands for now. Times are on the steady clock. */
struct pool_watch {
    bool announced;
    uint64_t id;
    struct observed before; /* the counters of the pools that had the number earlier */
    double seconds;         /* for which it was there, up to `followed_at` */
    double last_present;
    uint64_t stored_bytes; /* as last measured while it was mounted */
};

struct capture {
    struct targets targets;
    struct hooks *hooks;
    struct ring ring;
    struct relay relay;
    struct counters counters[MAX_POOLS];
    struct pool_watch pools[MAX_POOLS];
    double followed_at, next_rescan;
    uint64_t device_changes; /* the kernel's count, at the last look */

    bool exact, light;
    double started_at; /* on the steady clock */
    double cpu_budget;
    struct governor governors[STREAM_COUNT];
    double reference_cpu_seconds; /* the references' part in the time spent on events */

    int epoll_fd;
    /* Polling the mount table clears its event, so the caller's poll and ours have one each. */
    int mounts_wake_fd, mounts_fd;

    struct memory_group group;
    double group_read_seconds;
    uint64_t cached_at_start_bytes;
    struct zfs_watch zfs;
};

/* The memory cgroup that makes most of the references, or 0. */
uint64_t capture_leading_group(const struct capture *capture);
/* These are in observe.c. */
struct observed observed_from_counters(const struct counters *counters);
void capture_measure_stored(struct capture *capture);
