/*
 * Buffered writes. The hooks of file systems that may be modules are raw
 * tracepoints: those load without the module, and attach later without any privilege.
 */
#pragma once

#include "bpf/transfers.h"

GLOBAL int write_bytes(__u64 object, __u64 position, __u64 bytes, __u32 flags)
{
    struct task_struct *task = current_task();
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

INLINE int write_to(const struct file_info *file, __u64 position, __u64 bytes, __u32 flags)
{
    if (!(flags & EVENT_DIRECT) && unlikely(!write_signs_of(file)->reported))
        write_signs_of(file)->reported = 1;
    write_bytes(file->object, position, bytes, pool_of(file) | flags);
    return 0;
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
        write_to(&file, position, end - position, 0);
    return 0;
}

/* By thread: the bytes that its latest write asked for. */
struct asked_write {
    __u64 object, position, end;
};

TABLE(asked_writes, BPF_MAP_TYPE_ARRAY, THREAD_SLOTS, struct asked_write);

INLINE struct asked_write *own_asked_write(void)
{
    return table_at(&asked_writes, bpf_get_current_pid_tgid() & (THREAD_SLOTS - 1));
}

/* btrfs tells of whole sectors, which may be as large as the kernel's pages. */
INLINE int note_asked_write(struct kiocb *iocb, struct iov_iter *iter)
{
    struct asked_write *asked = own_asked_write();
    struct transfer transfer;

    if (asked && describe(&transfer, iocb, iter) && transfer.file.watch & WATCH_BTRFS) {
        place_append(&transfer);
        *asked = (struct asked_write){transfer.file.object, transfer.position, transfer.end};
    }
    return 0;
}

SEC("fentry/generic_write_checks")
int BPF_PROG(write_asked, struct kiocb *iocb, struct iov_iter *iter)
{
    return note_asked_write(iocb, iter);
}

/* btrfs marks every written range for delayed allocation, even one that is dirty already. */
SEC("raw_tp")
int BPF_PROG(btrfs_write, __u64 tree, __u64 position, __u64 bytes, __u32 bits)
{
    const struct module_layout *layout = &control.layout;
    struct asked_write *asked = settings.kernel_page_bits ? own_asked_write() : 0;
    __u64 end = position + bytes;
    struct file_info file;

    if (!(bits & layout->btrfs_delalloc) || bits & layout->btrfs_defrag)
        return 0;
    if (!identify_raw(&file, (void *)(tree - layout->btrfs_io_tree + layout->btrfs_inode)) ||
        !(file.watch & WATCH_BTRFS))
        return 0;
    if (asked && asked->object == file.object && asked->position < end && asked->end > position) {
        position = asked->position > position ? asked->position : position;
        end = smaller(asked->end, end);
    }
    return write_to(&file, position, end - position, 0);
}

INLINE int write_generically(struct file *opened, __u64 position, struct iov_iter *iter)
{
    struct file_info file;

    if (identify(&file, opened->f_mapping->host) && file.watch & WATCH_GENERIC_WRITES)
        write_to(&file, position, iter->count, 0);
    return 0;
}

SEC("fentry/generic_perform_write")
int BPF_PROG(generic_write, struct kiocb *iocb, struct iov_iter *iter)
{
    return write_generically(iocb->ki_filp, iocb->ki_pos, iter);
}

/* Before Linux 5.18. */
SEC("fentry/generic_perform_write")
int BPF_PROG(generic_write_at, struct file *opened, struct iov_iter *iter, __u64 position)
{
    return write_generically(opened, position, iter);
}

/* Used only when no other write hook is available. It misses every rewrite of a page that is still
 * dirty. */
INLINE int dirtied(struct folio *folio, struct address_space *mapping)
{
    struct counters *count;
    struct file_info file;
    __u64 pages;

    if (!mapping || !identify(&file, mapping->host) || !(file.watch & WATCH_DIRTIED_PAGES))
        return 0;
    pages = folio_pages(folio);
    count = counters_of(file.watch);
    if (count)
        count->dirtied_references += pages;
    return write_to(&file, folio_first(folio) << PAGE_BITS, pages << PAGE_BITS, 0);
}

SEC("tp_btf/writeback_dirty_folio")
int BPF_PROG(folio_dirtied, struct folio *folio, struct address_space *mapping)
{
    return dirtied(folio, mapping);
}

SEC("tp_btf/writeback_dirty_page")
int BPF_PROG(page_dirtied, struct folio *page, struct address_space *mapping)
{
    return dirtied(page, mapping);
}
