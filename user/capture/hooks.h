/* Chooses, loads and attaches the BPF programs, so that each kind of I/O is reported once. */
#pragma once

#include <linux/types.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "bpf/event.h"

/* What a group of programs provides. A set of these has bit f for feature f. */
enum feature {
    FEATURE_READS,
    FEATURE_FAULTS,
    FEATURE_IOMAP, /* direct I/O, and xfs's buffered writes */
    FEATURE_GENERIC_WRITES,
    FEATURE_DIRTIED_PAGES,
    FEATURE_REMOVED_PAGES,
    FEATURE_ADDED_PAGES,
    FEATURE_BLOCK_LAYER,
    FEATURE_EXT4,
    FEATURE_XFS,
    FEATURE_BTRFS,
    FEATURE_ASKED_WRITES, /* where within a large sector a write on btrfs lies */
    FEATURE_ZFS,          /* all of its I/O but mmap; only if its module was there at hooks_load */
    FEATURE_COUNT,
};

struct hooks;

/* Loads all that the kernel takes, and attaches none. With `files`, a read hook is required. */
struct hooks *hooks_load(const struct settings *settings, bool files, struct error *err);
/* Detaches and unloads everything. */
void hooks_free(struct hooks *hooks);

/*
 * Attaches a feature's programs unless they are already, and says whether the feature works. It
 * finds a file system's module that was loaded after hooks_load. Only kprobes need privileges.
 */
bool hooks_use(struct hooks *hooks, enum feature feature);
/* Attaches every kprobe that a later mount could need, while the privileges for that last. */
void hooks_use_kprobes(struct hooks *hooks);
/* Attaches the hooks that every file system shares. Fails if too little would be seen. */
int hooks_use_for_files(struct hooks *hooks, struct error *err);
bool hooks_in_use(const struct hooks *hooks, enum feature feature);
/* Always fails: says why ZFS cannot be watched, and what to do. */
int hooks_explain_zfs(const struct hooks *hooks, struct error *err);
/* Names the hook that reports reads, or is NULL. */
const char *hooks_read_hook(const struct hooks *hooks);

struct control *hooks_control(const struct hooks *hooks);
int hooks_ring_fd(const struct hooks *hooks);
/* The sum over all CPUs. */
int hooks_counters(const struct hooks *hooks, unsigned pool, struct counters *sum,
                   struct error *err);
/* The times that the kernel skipped a program that reports references, as it was running. */
uint64_t hooks_missed_runs(const struct hooks *hooks);
bool hooks_need_privilege(const struct hooks *hooks);
