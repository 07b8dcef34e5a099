/* The inside of a capture, for this folder only. */
#pragma once

#include "capture/governor.h"
#include "capture/host_memory.h"
#include "capture/relay.h"
#include "capture/ring.h"
#include "capture/targets.h"

struct capture {
    struct targets targets;
    struct hooks *hooks;
    struct ring ring;
    struct relay relay;
    struct counters counters;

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
    uint64_t stored_bytes; /* as last measured while everything was mounted */
};
