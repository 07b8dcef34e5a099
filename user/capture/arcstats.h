/* What ZFS's module tells of the ARC: its statistics under /proc, and its parameters under /sys. */
#pragma once

#include "stream/arc_settings.h"

#define ZFS_KSTATS "/proc/spl/kstat/zfs"
#define ZFS_PARAMETERS "/sys/module/zfs/parameters"

/* A zeroed struct is that of a machine with no ZFS. */
struct arcstats {
    uint64_t size_bytes;
    uint64_t least_bytes, most_bytes; /* c_min and c_max */
    uint64_t data_bytes, l2_header_bytes;
    uint64_t spared_bytes; /* the RAM that it tries to leave free */
    bool ran_short;        /* of RAM, at some time since the module was loaded */
    bool old_policy;       /* it is from before OpenZFS 2.2 */

    /* Since the module was loaded. A miss is of one record, on demand or by prefetch. */
    uint64_t data_misses, metadata_misses;
    uint64_t l2_hits;
};

/* The value in the row of a kstat file that has this name; 0 if there is none. */
uint64_t kstat_value(const char *text, const char *name);
struct arcstats arcstats_parse(const char *text);
struct arcstats arcstats_read(void);

/* What it can grow to today, with so much RAM free. */
uint64_t arc_reach_bytes(const struct arcstats *stats, uint64_t free_bytes);
/* Sets all but the compression. `parameters` is the folder of the module's parameters. */
void arc_settings_find(struct arc_settings *settings, const struct arcstats *stats,
                       uint64_t free_bytes, const char *parameters);
/* The bytes that programs have read of a dataset since it was mounted. */
uint64_t dataset_read_bytes(const char *pool, uint64_t id);
