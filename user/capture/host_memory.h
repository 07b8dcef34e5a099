/* How much RAM the machine has, and how much of it the watched workload can use as cache. */
#pragma once

#include <limits.h>
#include <stddef.h>

#include "stream/observed.h"

#define MEMINFO_BYTES 8192

/* The memory cgroup that makes most of the references. A zeroed one is none. */
struct memory_group {
    uint64_t id;
    char directory[PATH_MAX]; /* empty if it was not found */
    size_t root_length;       /* of the part that is the hierarchy's mount point */
    uint64_t limit_bytes;     /* the tightest on it or above it, when last read; 0 for none */
    uint64_t cache_bytes;     /* what that limit leaves for the page cache */
};

/* Finds the group with this id, if it is another, and reads its limit. 0 is no group. */
void memory_follow_group(struct memory_group *group, uint64_t id);
/* Reads the limit again. A group that has been removed keeps its last figures. */
void memory_read_group(struct memory_group *group);

/* Fills in the members that describe RAM, from the text of /proc/meminfo. */
void memory_describe(struct observed *observed, const char *meminfo,
                     const struct memory_group *group);
/* The file data that is in the page cache. */
uint64_t memory_cached_bytes(const char *meminfo);
