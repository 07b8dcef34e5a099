/* What was measured beside the references: the machine, the backing device, and what was missed. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Bits of observed.blind_spots. Profiles store the names in profile/observed_json.c. */
enum blind_spot {
    BLIND_ZFS = 1 << 0,       /* a ZFS file system is mounted, and is not watched */
    BLIND_DIRECT_IO = 1 << 1, /* on some watched file system, as are the next three */
    BLIND_MMAP = 1 << 2,
    BLIND_WRITES = 1 << 3,
    BLIND_SUBVOLUMES = 1 << 4, /* btrfs subvolumes cannot be told apart */
    BLIND_DEVICE = 1 << 5,     /* some file system's backing store is not measured */
    BLIND_UNMOUNTED = 1 << 6,  /* a --path is not mounted */
    BLIND_OLD_ARC = 1 << 12,   /* the ARC's policy is older than that of its miniatures */
};

struct read_times {
    uint64_t count, bytes, ns;
};

/* Every member is zero when it is not known, as after a replay. docs/reference/profile.md defines
 * them. */
struct observed {
    /* Counters, which add up over periods. */
    uint64_t requests;
    uint64_t lost_events;
    uint64_t mmap_references;
    uint64_t dirtied_references; /* writes seen by a hook that misses rewrites */
    uint64_t readahead_pages;    /* the most that readahead can have fetched in vain */
    uint64_t device_reads;
    uint64_t device_read_bytes;
    uint64_t device_read_ns;
    uint64_t device_metadata_bytes; /* the part of device_read_bytes that is not file data */
    uint64_t device_metadata_reads; /* the requests for that part, without readahead */
    uint64_t device_writes;
    uint64_t device_write_bytes;
    /* Where an SSD cache is there today: the reads that it got, served, and made of the disks. */
    uint64_t cache_offered_bytes;
    uint64_t cache_hit_bytes;
    uint64_t beneath_cache_bytes;
    /* Of the whole machine. A miss is of a record, and is from arcstats. */
    uint64_t arc_data_misses, arc_metadata_misses;
    uint64_t zvol_read_bytes;
    /* These four are timed beneath any such cache. */
    struct read_times small_reads;    /* random, up to 32 KiB, that found the device idle */
    struct read_times large_reads;    /* the same, but larger */
    struct read_times queued_reads;   /* random, behind other requests */
    struct read_times streamed_reads; /* sequential and large; overlapping time counts once */

    /* The state at the end of the period. */
    uint64_t memory_bytes;          /* installed RAM */
    uint64_t page_cache_bytes;      /* what the workload's page cache can use today */
    uint64_t program_bytes;         /* RAM that is not available for caching */
    uint64_t tmpfs_bytes;           /* the part of that in tmpfs and shared memory */
    uint64_t cgroup_limit_bytes;    /* the limit that bounds page_cache_bytes, if one does */
    uint64_t cached_at_start_bytes; /* in the page cache when watching began */
    uint64_t stored_bytes;          /* the data on the backing store */
    uint64_t logical_bytes;     /* the same before ZFS compressed it; 0 if no zpool is watched */
    uint64_t kernel_page_bytes; /* the page cache's block size */
    uint64_t cpu_budget_ppm;    /* the agent's, in millionths of a core; 0 for none */
    uint64_t arc_bytes, arc_max_bytes; /* the ARC is no part of program_bytes */
    /* These six are 0 unless ZFS is watched. */
    uint64_t arc_reach_bytes;    /* what it can grow to; a part of page_cache_bytes */
    uint64_t arc_spared_bytes;   /* the RAM that it leaves free */
    uint64_t arc_at_start_bytes; /* its file data when watching began */
    uint64_t l2arc_feed_bytes;   /* the most that one pass writes */
    uint64_t l2arc_header_bytes; /* the part of arc_bytes that is for those that are there */
    uint64_t arc_min_bytes;
    uint64_t blind_spots;    /* enum blind_spot */
    bool block_layer;        /* all references were seen there, so they are what RAM missed */
    bool partly_block_layer; /* some were, beside those to files */
    bool hears_page_cache;   /* its staged and released pages were reported */
    bool light;              /* no hit was seen, and the references are the disks' requests */
};

void observed_add(struct observed *sum, const struct observed *later);
/* Adds the counters alone, as of another pool in the same period. */
void observed_add_counters(struct observed *sum, const struct observed *other);
void observed_subtract(struct observed *now, const struct observed *earlier);

/* Whether ZFS is all that is watched, so that the ARC is the only cache in RAM. */
static inline bool observed_only_arc(const struct observed *observed)
{
    return observed->arc_reach_bytes && observed->arc_reach_bytes >= observed->page_cache_bytes;
}

/* The RAM that the watched workload cannot have as cache, whatever limits are raised. */
uint64_t observed_taken_bytes(const struct observed *observed);
/* The lowest zfs_arc_max that ZFS would take, which is above zfs_arc_min; 0 with no ZFS watched. */
uint64_t observed_least_arc_bytes(const struct observed *observed);

/* The backing device's time for a random read, less its transfer; 0 if too little was seen. */
double observed_latency_seconds(const struct observed *observed);
/* Whether that time had to be taken from reads that waited behind others. */
bool observed_latency_includes_queueing(const struct observed *observed);
/* Its read bandwidth in bytes a second; 0 if too little was seen. */
double observed_bandwidth(const struct observed *observed);

/* The pages of file data that it delivered. */
double observed_data_pages(const struct observed *observed);

/* Miss ratios of read references: what the device delivered, and what would match a prediction. */
struct observed_misses {
    double observed; /* above 1 if more was fetched than was ever asked for */
    double least;    /* the prediction, if first touches found all that was cached at the start */
    double most;     /* the prediction, if no stream went on to use its readahead */
};

/*
 * The arguments count read references: all of them, those predicted to miss at page_cache_bytes,
 * and the first touches among those. Returns false if the device's reads say nothing of them.
 */
bool observed_misses(const struct observed *observed, double reads, double predicted_misses,
                     double first_touches, struct observed_misses *misses);
