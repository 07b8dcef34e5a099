/*
 * Buffered writes and direct I/O. The hooks of file systems that may be modules are raw
 * tracepoints: those load without the module, and attach later without any privilege.
 */
#pragma once

#include "bpf/files.h"

GLOBAL int write_bytes(__u64 object, __u64 position, __u64 bytes, __u32 flags)
{
    struct task_struct *task = bpf_get_current_task_btf();
    struct thread *thread = thread_of(task);
    __u64 first = position >> PAGE_BITS, end = pages_in(position + bytes);
    __u64 base = sample_address(object, 0), call = call_of(task);

    if (!thread || !bytes)
        return 0;
    /* The pieces of one copy may meet inside a page. */
    if (thread->write.call == call && thread->write.last == base + first && in_piped_call(task))
        first++;
    thread->write.call = call;
    thread->write.last = base + end - 1;
    return reference(object, 0, first, end, flags | EVENT_WRITE);
}

/* Attached to each of ext4's three write_end tracepoints, of which a write passes one. */
SEC("raw_tp")
int BPF_PROG(ext4_write, struct inode *inode, __u64 position, __u32 length, __u32 copied)
{
    __u64 end = position + copied;
    struct file_info file;

    /* After a short copy, the next one starts in the same page. */
    if (copied < length)
        end = end >> PAGE_BITS << PAGE_BITS;
    if (end > position && identify_raw(&file, inode) && file.watch & WATCH_EXT4)
        write_bytes(file.object, position, end - position, pool_of(&file));
    return 0;
}

/* btrfs marks every written range for delayed allocation, even one that is dirty already. */
SEC("raw_tp")
int BPF_PROG(btrfs_write, __u64 tree, __u64 position, __u64 bytes, __u32 bits)
{
    const struct module_layout *layout = &control.layout;
    struct file_info file;

    if (!(bits & layout->btrfs_delalloc) || bits & layout->btrfs_defrag)
        return 0;
    if (identify_raw(&file, (void *)(tree - layout->btrfs_io_tree + layout->btrfs_inode)) &&
        file.watch & WATCH_BTRFS)
        write_bytes(file.object, position, bytes, pool_of(&file));
    return 0;
}

/*
 * Direct I/O on ext4, xfs and btrfs, and buffered writes on xfs. Each step reports what the step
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
    if (bytes <= 0 || !identify(&file, iter->inode))
        return 0;
    if (!(kind & IOMAP_WRITE))
        reference(file.object, file.pages, position >> PAGE_BITS,
                  smaller(pages_in(position + bytes), file.pages), pool_of(&file) | EVENT_DIRECT);
    else if (kind & IOMAP_DIRECT)
        write_bytes(file.object, position, bytes, pool_of(&file) | EVENT_DIRECT);
    else if (file.watch & WATCH_IOMAP_WRITES)
        write_bytes(file.object, position, bytes, pool_of(&file));
    return 0;
}

SEC("fentry/generic_perform_write")
int BPF_PROG(generic_write, struct kiocb *iocb, struct iov_iter *iter)
{
    struct file_info file;

    if (identify(&file, iocb->ki_filp->f_mapping->host) && file.watch & WATCH_GENERIC_WRITES)
        write_bytes(file.object, iocb->ki_pos, iter->count, pool_of(&file));
    return 0;
}

/* Used only when no other write hook is available. It misses every rewrite of a page that is still
 * dirty. */
SEC("tp_btf/writeback_dirty_folio")
int BPF_PROG(page_dirtied, struct folio *folio, struct address_space *mapping)
{
    __u32 bits = PAGE_BITS + settings.kernel_page_bits;
    struct counters *count;
    struct file_info file;
    __u64 start, end;

    if (!mapping || !identify(&file, mapping->host) || !(file.watch & WATCH_DIRTIED_PAGES))
        return 0;
    start = folio->index << bits;
    end = start + (1ULL << bits << folio_order(folio));
    count = counters_of(file.watch);
    if (count)
        count->dirtied_references += pages_in(end - start);
    return write_bytes(file.object, start, end - start, pool_of(&file));
}
