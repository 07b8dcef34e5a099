/* Requests that are seen as they begin, before it is known what comes of them. */
#pragma once

#include "bpf/files.h"

#define MOST_ATTEMPTS 8192

/* What a kiocb and its iov_iter ask for. */
struct transfer {
    struct file_info file;
    struct inode *inode;
    __u64 position, end; /* in bytes */
    __u32 flags;         /* IOCB_* */
};

INLINE int describe(struct transfer *transfer, struct kiocb *iocb, struct iov_iter *iter)
{
    transfer->inode = BPF_CORE_READ(iocb, ki_filp, f_mapping, host);
    if (!identify_raw(&transfer->file, transfer->inode))
        return 0;
    transfer->position = BPF_CORE_READ(iocb, ki_pos);
    transfer->end = transfer->position + BPF_CORE_READ(iter, count);
    transfer->flags = BPF_CORE_READ(iocb, ki_flags);
    return 1;
}

/* Where a read will stop. It returns nothing unless this is beyond its position. */
INLINE __u64 read_end(const struct transfer *transfer)
{
    struct inode *inode = transfer->inode;

    return smaller(transfer->end, BPF_CORE_READ(inode, i_size));
}

/* Moves a write with O_APPEND to where it will go. */
INLINE void place_append(struct transfer *transfer)
{
    struct inode *inode = transfer->inode;

    if (transfer->flags & IOCB_APPEND) {
        __u64 size = BPF_CORE_READ(inode, i_size);

        transfer->end += size - transfer->position;
        transfer->position = size;
    }
}

/* A request that was tried without waiting, and so may come again. */
struct tried_transfer {
    __u64 place; /* its process, its file and its end, which stay the same */
    __u64 queued;
};

struct {
    __uint(type, BPF_MAP_TYPE_LRU_HASH);
    __uint(max_entries, MOST_ATTEMPTS);
    __type(key, __u64);
    __type(value, struct tried_transfer);
} attempts SEC(".maps");

/*
 * io_uring first tries a request with IOCB_NOWAIT. It then hands the rest to a thread that may
 * wait, or queues it with IOCB_WAITQ and later starts over. A program that uses RWF_NOWAIT does the
 * former itself, with a new kiocb. Only the first of these calls counts.
 */
GLOBAL int is_retry(__u64 owner, __u64 place, __u32 flags)
{
    struct tried_transfer *before = bpf_map_lookup_elem(&attempts, &owner);
    struct tried_transfer now = {place, flags & IOCB_WAITQ};
    int same = before && before->place == place;

    if (flags & (IOCB_NOWAIT | IOCB_WAITQ)) {
        same = flags & IOCB_WAITQ || (same && before->queued);
        bpf_map_update_elem(&attempts, &owner, &now, BPF_ANY);
    } else if (before) {
        bpf_map_delete_elem(&attempts, &owner);
    }
    return same;
}

INLINE int is_new(const struct transfer *transfer, struct kiocb *iocb)
{
    __u64 process = bpf_get_current_pid_tgid() >> 32 << 32;
    __u64 place = sample_mix(transfer->file.object + process) + transfer->end;
    __u64 owner = BPF_CORE_READ(iocb, ki_complete) ? address_of(iocb) : place;

    return !is_retry(owner, place, transfer->flags);
}
