/* The block layer: the disks' traffic, the time that reads take, and --device's references. */
#pragma once

#include "bpf/staging.h"

#define FLIGHTS 8192
#define SECOND_NS 1000000000ULL
/* Some requests never complete visibly. The count of those in flight starts afresh this often. */
#define RECOUNT_NS (10 * SECOND_NS)
#define LONGEST_FLIGHT_NS (60 * SECOND_NS)

/* By the whole disk's slot in the watch table. */
struct disk {
    struct streams references, reads;
    __s64 in_flight;
    __u64 counted_since_ns; /* requests issued earlier are not in `in_flight` */
    __u64 uncounted_end_ns; /* when one of those last completed */
    __u64 idle_ns;          /* when a request last found none in flight */
    __u64 completion_ns;
};

/* It has no padding, which older verifiers refuse to copy from the stack. */
struct flight {
    __u64 issue_ns;
    __u32 bytes;
    __s32 slot;
    __u32 kind;  /* enum read_kind, or READ_KINDS for none */
    __u32 timed; /* for a read that is timed, the flags of its device; otherwise 0 */
};

TABLE(disks, BPF_MAP_TYPE_ARRAY, WATCH_SLOTS, struct disk);

struct {
    __uint(type, BPF_MAP_TYPE_LRU_HASH);
    __uint(max_entries, FLIGHTS);
    __type(key, __u64);
    __type(value, struct flight);
} flights SEC(".maps");

INLINE __u32 disk_number(struct gendisk *disk)
{
    return disk->major << MINOR_BITS | disk->first_minor;
}

INLINE struct gendisk *disk_of(struct bio *bio)
{
    struct bio___on_disk *old = (void *)bio;

    return bpf_core_field_exists(old->bi_disk) ? old->bi_disk : bio->bi_bdev->bd_disk;
}

INLINE __u32 request_disk_number(struct request *request)
{
    struct request___on_disk *old = (void *)request;

    return disk_number(bpf_core_field_exists(old->rq_disk) ? old->rq_disk : request->q->disk);
}

INLINE __u8 classify_read(struct disk *disk, __u64 sector, __u32 bytes, int alone)
{
    int large = bytes > SMALL_READ_BYTES;

    /* In half sectors, so that only an exact continuation matches. */
    if (streams_follow(&disk->reads, 2 * sector + 2, 2 * (sector + (bytes >> SECTOR_BITS)) + 2, 0))
        return large ? READ_STREAMED : READ_KINDS;
    if (!alone)
        return READ_QUEUED;
    return large ? READ_LARGE : READ_SMALL;
}

/* `key` is the address of the bio or request. */
GLOBAL int flight_begin(__u64 key, __u32 number, __u64 sector, __u32 bytes, __u32 timed)
{
    struct flight flight = {bpf_ktime_get_ns(), bytes, watch_slot(number), READ_KINDS, timed};
    struct flight *requeued = bpf_map_lookup_elem(&flights, &key);
    struct disk *disk = table_at(&disks, flight.slot);
    int alone;

    if (!disk)
        return 0;
    if (requeued && requeued->slot == flight.slot && requeued->issue_ns >= disk->counted_since_ns)
        __sync_fetch_and_add(&disk->in_flight, -1);
    if (disk->in_flight && flight.issue_ns > disk->idle_ns + RECOUNT_NS) {
        disk->in_flight = 0;
        disk->counted_since_ns = flight.issue_ns;
    }
    alone = disk->in_flight <= 0;
    __sync_fetch_and_add(&disk->in_flight, 1);
    if (alone)
        disk->idle_ns = flight.issue_ns;
    /* The time of a read that may be a hit says nothing of the disks. */
    if (timed && !(timed & WATCH_CACHED))
        flight.kind = classify_read(disk, sector, bytes, alone);
    bpf_map_update_elem(&flights, &key, &flight, BPF_ANY);
    return 0;
}

INLINE void record_read(const struct flight *flight, const struct disk *disk, __u64 now_ns)
{
    struct counters *count = counters_of(flight->timed);
    __u64 ns = now_ns - flight->issue_ns, kind = flight->kind;

    if (!count || ns > LONGEST_FLIGHT_NS)
        return;
    if (flight->timed & (WATCH_TRAFFIC | WATCH_STANDS_IN)) {
        count->device_reads++;
        count->device_read_ns += ns;
    }
    if (kind == READ_STREAMED)
        ns = smaller(ns, now_ns - disk->completion_ns);
    else if (kind < READ_QUEUED && disk->uncounted_end_ns > flight->issue_ns)
        kind = READ_QUEUED;
    barrier_var(kind);
    if (kind >= READ_KINDS)
        return;
    count->timed[kind].count++;
    count->timed[kind].bytes += flight->bytes;
    count->timed[kind].ns += ns;
}

GLOBAL int flight_end(__u64 key, __u32 number, int failed)
{
    struct flight *found = bpf_map_lookup_elem(&flights, &key), flight;
    struct disk *disk;
    __u64 now_ns;

    if (!found)
        return 0;
    flight = *found;
    bpf_map_delete_elem(&flights, &key);
    disk = table_at(&disks, flight.slot);
    if (!disk)
        return 0;
    now_ns = bpf_ktime_get_ns();
    if (flight.issue_ns >= disk->counted_since_ns)
        __sync_fetch_and_add(&disk->in_flight, -1);
    else
        disk->uncounted_end_ns = now_ns;
    if (flight.timed && !failed &&
        (watch_slot(number) == flight.slot || watch_flags(number) & WATCH_STANDS_IN))
        record_read(&flight, disk, now_ns);
    disk->completion_ns = now_ns;
    return 0;
}

/* `sector` counts from the start of `device`, so that pages line up with a partition's own. */
GLOBAL int block_request(__u32 device, __u32 number, __u64 sector, __u32 bytes, __u32 operation)
{
    __u32 own = watch_flags(device), watch = own | watch_flags(number), pool = watch & POOL_BITS;
    struct counters *count = counters_of(pool);
    struct disk *disk = table_at(&disks, watch_slot(number));
    __u64 object = sample_mix(device_key(device, own));
    __u64 start = sector << SECTOR_BITS, end = start + bytes;
    __u64 first = start >> PAGE_BITS, pages = pages_in(end) - first;
    __u32 flags = pool | EVENT_DIRECT | (operation == REQ_OP_WRITE ? EVENT_WRITE : 0);
    __u64 address = sample_address(object, first), place = stream_place(address, flags);

    int is_reference = settings.light || watch & WATCH_BLOCKS;

    if (!count || !disk)
        return 0;
    if (operation != REQ_OP_DISCARD) {
        flags |= streams_follow(&disk->references, place, place + pages, 0) & STREAM_CONTINUES;
        if (is_reference)
            submit(count, 0, object, address, first, pages, flags);
        if (settings.traffic)
            submit(count, EVENT_DISK >> EVENT_STREAM_SHIFT, object, address, first, pages,
                   flags & ~EVENT_DIRECT);
    } else if (is_reference && pages_in(start) < end >> PAGE_BITS) {
        emit(object, pages_in(start), (end >> PAGE_BITS) - pages_in(start), pool | EVENT_DISCARD,
             0);
    }
    return 0;
}

/* Readahead of metadata is not marked, and shares the seek of a read that is. */
GLOBAL int count_traffic(__u32 watch, __u32 operation, __u32 bytes, int marked, int metadata)
{
    struct counters *count = counters_of(watch);

    if (!count)
        return 0;
    if (operation == REQ_OP_WRITE) {
        count->device_writes++;
        count->device_write_bytes += bytes;
    } else if (operation == REQ_OP_READ) {
        count->device_read_bytes += bytes;
        count->device_metadata_bytes += marked || metadata ? bytes : 0;
        count->device_metadata_reads += !!marked;
    }
    return 0;
}

/*
 * Whether a file system reads into the page cache of its own device. That is metadata, though ext4
 * does not mark its readahead of inodes as such.
 */
INLINE int fills_device_cache(struct bio *bio, __u32 device)
{
    struct folio *folio = (void *)BPF_CORE_READ(bio, bi_io_vec, bv_page);
    struct address_space *mapping = folio_mapping_raw(folio);
    struct inode *inode = BPF_CORE_READ(mapping, host);

    return watch_flags(device) & WATCH_FILES && BPF_CORE_READ(inode, i_rdev) == device &&
           (BPF_CORE_READ(inode, i_mode) & S_IFMT) == S_IFBLK;
}

INLINE void count_bio(struct bio *bio, __u32 watch, __u32 device, __u64 sector)
{
    __u32 operation = bio->bi_opf & REQ_OP_MASK, bytes = bio->bi_iter.bi_size;
    int cached = operation == REQ_OP_READ && fills_device_cache(bio, device);

    count_traffic(watch, operation, bytes,
                  bio->bi_opf >> bpf_core_enum_value(enum req_flag_bits, __REQ_META) & 1, cached);
    if (cached && settings.traffic)
        pages_moved(metadata_object(device), sector << SECTOR_BITS >> PAGE_BITS, pages_in(bytes),
                    watch & POOL_BITS);
}

/* A hit is the caller's own request, cloned. The cache's other reads bring their own pages. */
GLOBAL int count_cache_read(__u32 watch, __u32 bytes, int cloned)
{
    struct counters *count = counters_of(watch);

    if (!count)
        return 0;
    count->cache_offered_bytes += watch & WATCH_CACHE_FRONT ? bytes : 0;
    count->cache_hit_bytes += watch & WATCH_CACHE_DEVICE && cloned ? bytes : 0;
    count->beneath_cache_bytes += watch & WATCH_BENEATH_CACHE ? bytes : 0;
    return 0;
}

/* `also` names further kinds of device whose reads are timed. */
INLINE __u32 timing_of(__u32 operation, __u32 watch, __u32 also)
{
    if (operation != REQ_OP_READ || watch & WATCH_NOT_TIMED)
        return 0;
    return watch & (WATCH_TRAFFIC | WATCH_BENEATH_CACHE | also) ? watch : 0;
}

/* `sector` counts from the start of `device`. A watch on a whole disk covers its partitions. */
INLINE int queue_bio(struct bio *bio, __u32 device, __u64 sector)
{
    struct gendisk *disk = disk_of(bio);
    __u32 number = disk_number(disk), watch = watch_flags(device) | watch_flags(number);
    __u32 operation = bio->bi_opf & REQ_OP_MASK, bytes = bio->bi_iter.bi_size;

    if (watch & (WATCH_CACHE_FRONT | WATCH_CACHE_DEVICE | WATCH_BENEATH_CACHE) &&
        operation == REQ_OP_READ)
        count_cache_read(watch, bytes, !bio->bi_vcnt);
    if (!(watch & WATCH_TIMING) || !bytes ||
        (operation > REQ_OP_WRITE && operation != REQ_OP_DISCARD))
        return 0;
    if (watch & WATCH_TRAFFIC) {
        count_bio(bio, watch, device, sector);
        block_request(device, number, sector, bytes, operation);
    }
    if (!disk->queue->mq_ops)
        flight_begin(address_of(bio), number, bio->bi_iter.bi_sector, bytes,
                     timing_of(operation, watch, 0));
    return 0;
}

INLINE int queue_on_its_device(struct bio *bio)
{
    struct block_device *device = bio->bi_bdev;

    return queue_bio(bio, device->bd_dev, bio->bi_iter.bi_sector - device->bd_start_sect);
}

/* Fires once for each bio on each layer, and not again for the rest of one that is split. */
SEC("tp_btf/block_bio_queue")
int BPF_PROG(bio_queued, struct bio *bio)
{
    return queue_on_its_device(bio);
}

SEC("tp_btf/block_bio_complete")
int BPF_PROG(bio_completed, struct request_queue *queue, struct bio *bio)
{
    __u32 number = disk_number(bpf_core_field_exists(queue->disk) ? queue->disk : disk_of(bio));

    if (watch_flags(number) & WATCH_TIMING)
        flight_end(address_of(bio), number, bio->bi_status);
    return 0;
}

INLINE int issue_request(struct request *request, __u32 device)
{
    __u32 number = request_disk_number(request), operation = request->cmd_flags & REQ_OP_MASK;
    __u32 bytes = request->__data_len, watch = watch_flags(number);

    if (watch & WATCH_TIMING && bytes && operation <= REQ_OP_DISCARD)
        flight_begin(address_of(request), number, request->__sector, bytes,
                     timing_of(operation, watch | watch_flags(device), WATCH_STANDS_IN));
    return 0;
}

SEC("tp_btf/block_rq_issue")
int BPF_PROG(request_issued, struct request *request)
{
    struct bio *bio = request->bio;

    return bio ? issue_request(request, bio->bi_bdev->bd_dev) : 0;
}

SEC("tp_btf/block_rq_complete")
int BPF_PROG(request_completed, struct request *request, __u8 status, unsigned int bytes)
{
    __u32 number = request_disk_number(request);

    if (watch_flags(number) & WATCH_TIMING && bytes >= request->__data_len)
        flight_end(address_of(request), number, status);
    return 0;
}
