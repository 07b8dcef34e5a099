/* The kernel's iomap library: direct I/O on most file systems, and buffered writes on some. */
#pragma once

#include "bpf/transfers.h"
#include "bpf/writes.h"

/* By thread: whether its present direct read was counted as it began. */
TABLE(counted_early, BPF_MAP_TYPE_ARRAY, THREAD_SLOTS, __u32);

INLINE __u32 *own_counted_early(void)
{
    return table_at(&counted_early, bpf_get_current_pid_tgid() & (THREAD_SLOTS - 1));
}

INLINE int read_directly(const struct file_info *file, __u64 position, __u64 end)
{
    if (position < end)
        reference(file->object, file->pages, position >> PAGE_BITS,
                  smaller(pages_in(end), file->pages), pool_of(file) | EVENT_DIRECT);
    return 0;
}

/*
 * Some kernels have a short cut for direct reads of at most a block, which takes no step that
 * iomap_step would see. btrfs never takes it, and begins again after a fault.
 */
SEC("tp_btf/iomap_dio_rw_begin")
int BPF_PROG(direct_begins, struct kiocb *iocb, struct iov_iter *iter)
{
    __u32 *counted = own_counted_early();
    struct transfer transfer;

    if (!counted)
        return 0;
    *counted = 0;
    if (iter->data_source || iter->count > iocb->ki_filp->f_mapping->host->i_sb->s_blocksize ||
        !describe(&transfer, iocb, iter) || transfer.file.watch & WATCH_BTRFS)
        return 0;
    *counted = 1;
    if (is_new(&transfer, iocb))
        read_directly(&transfer.file, transfer.position, read_end(&transfer));
    return 0;
}

INLINE int was_counted_early(void)
{
    __u32 *counted = bpf_core_type_exists(struct iomap_dio_simple) ? own_counted_early() : 0;

    return counted && *counted;
}

/*
 * Each step reports what the step
 * before it really moved, so a request that is refused and tried again still counts once.
 */
SEC("tp_btf/iomap_iter")
int BPF_PROG(iomap_step, struct iomap_iter *iter)
{
    struct iomap_iter___advanced_before *before = (void *)iter;
    struct iomap_iter___advanced_after *after = (void *)iter;
    __u32 kind = iter->flags;
    __u64 position = iter->pos;
    struct file_info file;
    __s64 bytes;

    if (!(kind & (IOMAP_WRITE | IOMAP_DIRECT)) || !iter->iomap.length ||
        kind & (IOMAP_ZERO | IOMAP_FAULT | IOMAP_UNSHARE))
        return 0;
    if (bpf_core_field_exists(before->iter_start_pos)) {
        bytes = position - before->iter_start_pos;
        position -= bytes;
    } else {
        bytes = after->processed;
    }
    if (bytes <= 0 || !identify(&file, iter->inode) ||
        (!(kind & IOMAP_WRITE) && was_counted_early()))
        return 0;
    if (!(kind & IOMAP_WRITE))
        read_directly(&file, position, position + bytes);
    else if (kind & IOMAP_DIRECT)
        write_to(&file, position, bytes, EVENT_DIRECT);
    else if (file.watch & WATCH_IOMAP_WRITES)
        write_to(&file, position, bytes, 0);
    return 0;
}
