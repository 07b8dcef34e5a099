/* Chooses, loads and attaches the BPF programs, so that each kind of I/O is reported once. */
#pragma once

#include <linux/types.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "bpf/event.h"

/* What a group of programs provides. A set of these has bit f for feature f. */
enum feature {
    FEATURE_READ_TRACEPOINT,
    FEATURE_READ_FUNCTION, /* in its stead */
    FEATURE_SPLICE_FUNCTION,
    FEATURE_IO_URING,
    FEATURE_FAULT_TRACEPOINTS,
    FEATURE_FAULT_FUNCTIONS, /* in their stead */
    FEATURE_IOMAP,           /* direct I/O, and xfs's buffered writes */
    FEATURE_GENERIC_WRITES,
    FEATURE_DIRTIED_PAGES,
    FEATURE_REMOVED_PAGES,
    FEATURE_ADDED_PAGES,
    FEATURE_BLOCK_LAYER,
    FEATURE_EXT4,
    FEATURE_XFS,
    FEATURE_BTRFS,
    FEATURE_COUNT,
};

struct hooks;

/* Loads all that the kernel takes, and attaches none. With `files`, a read hook is required. */
struct hooks *hooks_load(const struct settings *settings, bool files, struct error *err);
/* Detaches and unloads everything. */
void hooks_free(struct hooks *hooks);

/*
 * Attaches a feature's programs unless they are already, and says whether the feature works. It
 * needs no privilege, and finds a file system's module that was loaded after hooks_load.
 */
bool hooks_use(struct hooks *hooks, enum feature feature);
/* Attaches the hooks that every file system shares. Fails if too little would be seen. */
int hooks_use_for_files(struct hooks *hooks, struct error *err);
bool hooks_in_use(const struct hooks *hooks, enum feature feature);

struct control *hooks_control(const struct hooks *hooks);
int hooks_ring_fd(const struct hooks *hooks);
/* The sum over all CPUs. */
int hooks_counters(const struct hooks *hooks, unsigned pool, struct counters *sum,
                   struct error *err);
/* The times that the kernel skipped a program that reports references, as it was running. */
uint64_t hooks_missed_runs(const struct hooks *hooks);
bool hooks_need_privilege(const struct hooks *hooks);
