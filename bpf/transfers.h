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

/*
 * The places of requests that may come again. One that was tried without waiting is kept under its
 * place, since overlayfs makes a new kiocb for each try. One that is queued is kept under its
 * kiocb.
 */
struct {
    __uint(type, BPF_MAP_TYPE_LRU_HASH);
    __uint(max_entries, MOST_ATTEMPTS);
    __type(key, __u64);
    __type(value, __u64);
} attempts SEC(".maps");

/* Forgets what is kept under a key, and says whether that was this place. */
INLINE int take_attempt(__u64 key, __u64 place)
{
    __u64 *kept = bpf_map_lookup_elem(&attempts, &key);
    int same = kept && *kept == place;

    if (kept)
        bpf_map_delete_elem(&attempts, &key);
    return same;
}

/*
 * io_uring first tries a request with IOCB_NOWAIT. It then hands the rest to a thread that may
 * wait, or queues it with IOCB_WAITQ and later starts over. A program that uses RWF_NOWAIT does the
 * former itself. Only the first of these calls counts.
 */
GLOBAL int is_retry(__u64 iocb, __u64 place, __u32 flags)
{
    if (flags & IOCB_WAITQ) {
        bpf_map_update_elem(&attempts, &iocb, &place, BPF_ANY);
        return 1;
    }
    if (!(flags & IOCB_NOWAIT))
        return take_attempt(place, place);
    bpf_map_update_elem(&attempts, &place, &place, BPF_ANY);
    return take_attempt(iocb, place);
}

/* A request's place is what every try of it shares: its process, its kind, its file and its end. */
INLINE int is_new(const struct transfer *transfer, struct kiocb *iocb)
{
    __u64 process = bpf_get_current_pid_tgid() >> 32;
    __u64 asker = 2 * process + !BPF_CORE_READ(iocb, ki_complete);

    return !is_retry(address_of(iocb),
                     sample_mix(transfer->file.object + (asker << 32)) + transfer->end,
                     transfer->flags);
}
