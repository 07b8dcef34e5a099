/*
 * A pool is the storage that one SSD cache would stand in front of. Its site is what the device
 * stack says of it. docs/internals/pools.md tells how pools are found.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "stream/observed.h"
#include "stream/request.h"

#define DEVICE_NAME_SIZE 128
#define POOL_MOUNTS_SIZE 8192

/* How a cache would be put in front of it. Profiles store the names in profile/pools_json.c. */
enum pool_layout {
    LAYOUT_UNKNOWN,
    LAYOUT_PLAIN,  /* a disk, or an md array, that is not under LVM */
    LAYOUT_VOLUME, /* an LVM volume: linear, striped or RAID */
    LAYOUT_THIN,   /* an LVM thin pool */
    LAYOUT_BTRFS,  /* one file system on several devices */
    LAYOUT_BCACHE, /* its disks are formatted for bcache */
    LAYOUT_MIXED,  /* all that got no pool of its own */
    LAYOUT_ZFS,    /* a zpool */
    LAYOUT_COUNT,
};

enum cache_software {
    SOFTWARE_NONE,
    SOFTWARE_DM_CACHE,
    SOFTWARE_DM_WRITECACHE,
    SOFTWARE_BCACHE,
    SOFTWARE_L2ARC,
    SOFTWARE_COUNT,
};

enum cache_mode {
    MODE_UNKNOWN,
    MODE_WRITE_THROUGH,
    MODE_WRITE_BACK,
    MODE_WRITE_AROUND,
    MODE_OFF, /* it passes everything through */
    MODE_COUNT,
};

/* A zeroed struct is no cache. */
struct existing_cache {
    enum cache_software software;
    enum cache_mode mode;
    uint64_t size_bytes;
    uint64_t block_size;           /* 0 if unknown */
    bool skips_streams;            /* bcache, with a sequential_cutoff */
    char device[DEVICE_NAME_SIZE]; /* its SSD, if it lies on just one */
};

/* What only a pool of LAYOUT_ZFS has. The datasets that are read most count most. */
struct zpool_site {
    char name[DEVICE_NAME_SIZE];
    uint64_t record_bytes;
    uint64_t compression;        /* in percent: 200 if data shrinks to half */
    unsigned parallelism;        /* the records that its disks can read at once */
    unsigned width;              /* the disks that a record is spread over, at most */
    bool has_special;            /* devices of their own for metadata */
    bool skips_arc, skips_l2arc; /* primarycache or secondarycache leaves data out */
};

/* A zeroed struct is a pool of which nothing is known. A name that is not known is empty. */
struct pool_site {
    uint64_t id; /* stays the same for as long as the pool's history does */
    enum pool_layout layout;
    uint64_t size_bytes;
    unsigned disks;    /* that serve its reads */
    unsigned rotating; /* how many of those do */
    bool redundant;    /* it survives the loss of a disk */
    bool encrypted;    /* beneath the place of a cache, which would hold its data in the clear */
    unsigned shares_disks; /* a bit for each other pool that lies on one of the same disks */
    struct existing_cache cache;
    struct zpool_site zpool;

    char volume[DEVICE_NAME_SIZE]; /* GROUP/VOLUME, as LVM would cache it */
    unsigned file_systems;
    char file_system[16]; /* the type of the largest, whose mount point comes first */
    /* One to a line: the disks of LAYOUT_BCACHE, and otherwise those of that file system. */
    char devices[16 * DEVICE_NAME_SIZE];
    char mounts[POOL_MOUNTS_SIZE]; /* one to a line, as far as they fit */
    unsigned mount_count;          /* with those that do not */
};

/* A pool, and what was measured of it beside its requests. */
struct pool_sighting {
    struct pool_site site;
    struct observed observed; /* its part of the counters, its stored size and its blind spots */
    double seconds;           /* for which it was there */
    double absent_seconds;    /* since it was last there; 0 if it is now */
};

extern const char *const software_names[SOFTWARE_COUNT], *const mode_names[MODE_COUNT];

/* Adds a line, made printable, unless the list has it. Returns false if it does not fit. */
bool lines_add(char *list, size_t size, const char *line);
bool lines_contain(const char *list, const char *line);
size_t lines_count(const char *list);
/* Copies the line at `*list` and moves past it. Returns false at the end. */
bool lines_next(const char **list, char *line, size_t size);

struct pool_name {
    char text[DEVICE_NAME_SIZE];
};

/* Its first mount point, or else its volume or device, or else its number. */
struct pool_name pool_name(const struct pool_site *site, size_t number);
/* Whether two sites, from different profiles, have the same id or a mount point in common. */
bool same_pool(const struct pool_site *a, const struct pool_site *b);
