/*
 * While a tracepoint's program is preempted, the kernel skips it for other tasks on that CPU. Where
 * that can happen, two programs hear each bio. The second takes any that the first did not mark.
 */
#pragma once

#include "bpf/block.h"

#define MARK_SLOT_BITS 12

TABLE(heard_bios, BPF_MAP_TYPE_ARRAY, 1 << MARK_SLOT_BITS, __u64);

/* The skipped runs of the first that the second made up for. */
__u64 spare_runs;

INLINE __u64 *mark_of(__u64 address)
{
    return table_at(&heard_bios, sample_mix(address) >> (64 - MARK_SLOT_BITS));
}

SEC("tp_btf/block_bio_queue")
int BPF_PROG(bio_queued_first, struct bio *bio)
{
    __u64 address = address_of(bio), *mark = mark_of(address);

    queue_on_its_device(bio);
    if (mark)
        *mark = address;
    return 0;
}

SEC("tp_btf/block_bio_queue")
int BPF_PROG(spare_bio_queued, struct bio *bio)
{
    __u64 address = address_of(bio), *mark = mark_of(address);

    if (!mark)
        return 0;
    if (*mark == address) {
        *mark = 0;
        return 0;
    }
    __sync_fetch_and_add(&spare_runs, 1);
    return queue_on_its_device(bio);
}
