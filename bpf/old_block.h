/*
 * The block layer of Linux 5.10. Most of its tracepoints take a queue first, and a bio names only
 * its whole disk by the time it is queued. Its partition is told by the remapping just before.
 */
#pragma once

#include "bpf/block.h"

#define REMAP_SLOTS 1024

struct remap {
    __u64 bio, sector;
    __u32 partition;
};

TABLE(remaps, BPF_MAP_TYPE_ARRAY, REMAP_SLOTS, struct remap);

INLINE struct remap *own_remap(void)
{
    return table_at(&remaps, bpf_get_current_pid_tgid() & (REMAP_SLOTS - 1));
}

/* dm and md fire this too, but the remapping to a partition comes last. */
SEC("tp_btf/block_bio_remap")
int BPF_PROG(bio_remapped, struct request_queue *queue, struct bio___on_disk *bio, __u32 device,
             __u64 sector)
{
    struct remap *remap = bio->bi_partno ? own_remap() : 0;

    if (remap)
        *remap = (struct remap){address_of(bio), sector, device};
    return 0;
}

SEC("tp_btf/block_bio_queue")
int BPF_PROG(bio_queued_on_disk, struct request_queue *queue, struct bio *bio)
{
    struct gendisk *disk = disk_of(bio);
    struct remap *remap = own_remap();

    if (!remap || remap->bio != address_of(bio))
        return queue_bio(bio, disk_number(disk), bio->bi_iter.bi_sector);
    remap->bio = 0;
    return queue_bio(bio, remap->partition, remap->sector);
}

SEC("tp_btf/block_rq_issue")
int BPF_PROG(request_issued_on_disk, struct request___on_disk *request)
{
    return issue_request((void *)request, request->part->__dev.devt);
}

/* In the earlier releases of 5.10. */
SEC("tp_btf/block_rq_issue")
int BPF_PROG(request_issued_on_queue, struct request_queue *queue,
             struct request___on_disk *request)
{
    return issue_request((void *)request, request->part->__dev.devt);
}
