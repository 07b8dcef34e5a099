/* What the BPF programs and user/capture/ share. Include the definitions of __u32 and __u64 first.
 */
#pragma once

#define EVENT_MAX_LEVELS 8
#define EVENT_MAX_SHIFT 24
#define EVENT_CLASSES 8
#define EVENT_STREAMS 3
#define EVENT_STREAM_SHIFT 6
#define EVENT_POOLS 8
/* Inside the programs, a request's flags and a watch's both hold their pool from this bit up. */
#define POOL_SHIFT 24
/* Above that, those of a ZFS dataset hold its record size, as in stream/arc_settings.h. */
#define RECORD_SHIFT 27
#define POOL_BITS (0x7fU << POOL_SHIFT)
/* A ZFS hook adds a file's traits, as in stream/arc_settings.h, in the 16 bits from this one up. */
#define TRAITS_SHIFT 8
#define TRAITS_BITS (0xffffU << TRAITS_SHIFT)
#define POOL_IN(flags) ((flags) >> POOL_SHIFT & (EVENT_POOLS - 1))

/* The first four equal enum request_flag. */
enum event_flag {
    EVENT_SEQUENTIAL = 1,
    EVENT_WRITE = 2,
    EVENT_DIRECT = 4,
    EVENT_TO_END = 8,
    EVENT_DISCARD = 16,
    EVENT_RELEASE = 32,
    /* The top two bits are enum request_stream. */
    EVENT_PAGE_CACHE = 1 << EVENT_STREAM_SHIFT,
    EVENT_DISK = 2 << EVENT_STREAM_SHIFT,
};

/* With the ring's header a record takes 32 bytes, so none wraps around the ring's end. */
struct event {
    __u64 object;
    __u64 first_page;
    __u64 pages : 40; /* an access to ZFS has the traits here, above EVENT_ZFS_PAGE_BITS */
    __u64 pool : 8;
    __u64 flags : 8;
    __u64 shift : 8; /* at which it passed the sampling test */
};

#define EVENT_ZFS_PAGE_BITS 24
#define RING_BYTES (4U << 20)

struct call_numbers {
    __u32 read, readv, pread, preadv, preadv2, sendfile, splice, copy_file_range;
};

/* Fixed before loading, so that the verifier removes the code that they make dead. */
struct settings {
    __u64 salts[EVENT_MAX_LEVELS];
    __u64 page_salt; /* of the page cache's traffic, which is sampled by pages alone */
    __u32 block_bits[EVENT_MAX_LEVELS];
    __u32 level_count;
    __u32 kernel_page_bits; /* a kernel page holds 2^this of our 4 KiB pages */
    __u32 exact;
    __u32 traffic;     /* report what the page cache and the disks move */
    __u32 light;       /* the disks' requests stand in for the references */
    __u32 own_io_only; /* otherwise the agent's own I/O is what is left out */
    struct call_numbers calls;
};

/*
 * Offsets in the types of file systems that may be loaded after the programs are. The agent takes
 * them from the module's BTF before it watches such a file system.
 */
struct module_layout {
    __s32 xfs_inode;   /* the VFS inode in struct xfs_inode */
    __s32 btrfs_inode; /* the VFS inode in struct btrfs_inode */
    __s32 btrfs_root;  /* in struct btrfs_inode, as are the next two */
    __s32 btrfs_io_tree;
    __s32 btrfs_disk_size;
    __s32 btrfs_root_id;  /* in struct btrfs_root */
    __u32 btrfs_delalloc; /* extent state bits */
    __u32 btrfs_defrag;
};

enum watch_flag {
    WATCH_FILES = 1 << 0, /* a file system */
    /* Exactly one hook reports a file system's buffered writes. */
    WATCH_EXT4 = 1 << 1,
    WATCH_BTRFS = 1 << 2,
    WATCH_IOMAP_WRITES = 1 << 3,
    WATCH_GENERIC_WRITES = 1 << 4,
    WATCH_DIRTIED_PAGES = 1 << 5,
    WATCH_OWN_DELETES = 1 << 6, /* it has a tracepoint for them */
    WATCH_TRAFFIC = 1 << 7,     /* a block device whose bytes are counted */
    WATCH_BLOCKS = 1 << 8,      /* one whose requests are references too */
    WATCH_TIMING = 1 << 9,      /* the whole disk that holds either kind */

    WATCH_RENUMBERED = 1 << 16, /* its objects are named by a key, and not by its present number */
    /* The parts of an SSD cache that is there today. */
    WATCH_CACHED = 1 << 17,       /* a device with traffic, whose reads may be hits */
    WATCH_CACHE_FRONT = 1 << 18,  /* the device that the cache presents */
    WATCH_CACHE_DEVICE = 1 << 19, /* its SSD */
    WATCH_BENEATH_CACHE = 1 << 20,
    /* bcache with no SSD hands each bio on to its disk, and is never seen to complete it. */
    WATCH_STANDS_IN = 1 << 21, /* that disk */
    WATCH_NOT_TIMED = 1 << 22, /* the device above, if the disk makes requests that are timed */
};

/*
 * The watch table is open-addressed. An entry is device << 32 | flags, so that one store changes
 * it. A device that is no longer watched keeps its place, with no flags.
 */
#define WATCH_SLOT_BITS 12
#define WATCH_SLOTS (1U << WATCH_SLOT_BITS)
#define WATCH_PROBES 16
#define WATCH_HOME(device) ((__u32)((device)*0x9e3779b1U) >> (32 - WATCH_SLOT_BITS))

/* Two views of a file system's buffered writes. Pages staged with none reported show a blind spot.
 */
struct write_signs {
    __u32 reported; /* a write hook has fired */
    __u32 staged_pages;
};

struct watch_detail {
    __u32 key;         /* with WATCH_RENUMBERED */
    __u32 compression; /* of a ZFS dataset: its code, as in stream/arc_settings.h */
};

/* Memory that both sides map. What every event reads lies apart from what is often written. */
struct control {
    __u32 shift[EVENT_STREAMS]; /* in force: the agent's, or more while the ring is nearly full */
    __u32 base_shift[EVENT_STREAMS]; /* the agent's */
    __u32 agent_tgid;
    __u32 readahead_pages; /* the most that the kernel reads beyond a stream's end */
    struct module_layout layout;
    __u32 unused_1[16];

    __u32 wake_sent;
    /* A running vote for the memory cgroup that makes most of the references. */
    __s32 cgroup_lead;
    __u32 cgroup_votes;
    __u64 cgroup_id;
    __u64 unused_2[13];

    __u64 watches[WATCH_SLOTS];
    struct watch_detail details[WATCH_SLOTS];
    struct write_signs write_signs[WATCH_SLOTS]; /* by WATCH_HOME */
};

enum read_kind {
    READ_SMALL,    /* random, on an idle device */
    READ_LARGE,    /* the same, above SMALL_READ_BYTES */
    READ_QUEUED,   /* random, behind other requests */
    READ_STREAMED, /* sequential and large; its time leaves out what overlaps other requests */
    READ_KINDS,
};

#define SMALL_READ_BYTES (32U << 10)

/* One for each CPU and pool. Every member is a __u64. */
struct counters {
    __u64 requests;
    __u64 skipped[EVENT_STREAMS][EVENT_CLASSES]; /* pages that the sampling test left out */
    __u64 emitted;
    __u64 lost;
    __u64 mmap_references;
    __u64 dirtied_references;
    __u64 readahead_room; /* signed: one CPU may take back what another added */
    __u64 device_reads;
    __u64 device_read_ns;
    __u64 device_read_bytes;
    __u64 device_metadata_bytes;
    __u64 device_metadata_reads;
    __u64 device_writes;
    __u64 device_write_bytes;
    __u64 cache_offered_bytes;
    __u64 cache_hit_bytes;
    __u64 beneath_cache_bytes;
    struct {
        __u64 count, bytes, ns;
    } timed[READ_KINDS];
};
