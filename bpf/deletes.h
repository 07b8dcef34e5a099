/*
 * Deleted and truncated data. The page cache reports what was resident, on any file system. ext4,
 * xfs and btrfs have tracepoints that tell of the rest. Nothing here is sampled.
 */
#pragma once

#include "bpf/staging.h"

#define LEAST_CUT_PAGES 64

INLINE int discard(__u64 object, __u64 first, __u64 end, __u32 pool)
{
    if (first < end && !is_ignored(current_task()))
        emit(object, first, end - first, pool | EVENT_DISCARD | EVENT_TO_END, 0);
    return 0;
}

/*
 * Says that the file, now `size` pages long, has lost page `page` and perhaps those up to `until`.
 * One truncation calls this many times, with pages that never fall; few calls need an event.
 */
GLOBAL int cut(__u64 object, __u64 size, __u64 page, __u64 until, __u32 pool)
{
    struct task_struct *task = current_task();
    struct thread *thread = thread_of(task);
    __u64 call = call_of(task) ^ size << 16;

    if (!thread)
        return 0;
    if (thread->cut_call != call || thread->cut_object != object || page < thread->cut_page) {
        thread->cut_call = call;
        thread->cut_object = object;
        thread->cut_until = 0;
    }
    thread->cut_page = page;
    if (page < thread->cut_until)
        return 0;
    thread->cut_until = until;
    return discard(object, size, until, pool);
}

SEC("tp_btf/mm_filemap_delete_from_page_cache")
int BPF_PROG(page_removed, struct folio *folio)
{
    struct inode *inode = folio_mapping(folio)->host;
    __u64 page = folio_first(folio);
    int unused = !inode->i_count.counter, deleted = unused && !inode->i_nlink;
    struct file_info file;

    note_release(folio, inode);
    /* ZFS sets the size of an unused inode to zero as it lets it go, which is no truncation. */
    if ((!deleted && (unused || page < pages_in(inode->i_size))) || !identify(&file, inode))
        return 0;
    if (!deleted) /* The old size is gone, so the range doubles until it covers every page. */
        cut(file.object, file.pages, page, 2 * page - file.pages + LEAST_CUT_PAGES, pool_of(&file));
    else if (!(file.watch & WATCH_OWN_DELETES) && page < file.pages)
        cut(file.object, 0, page, file.pages, pool_of(&file));
    return 0;
}

INLINE int evicted(struct inode *inode)
{
    struct file_info file;

    if (!BPF_CORE_READ(inode, i_nlink) && identify_raw(&file, inode))
        discard(file.object, 0, file.pages, pool_of(&file));
    return 0;
}

/* ext4 and btrfs. */
SEC("raw_tp")
int BPF_PROG(inode_evicted, struct inode *inode)
{
    return evicted(inode);
}

SEC("raw_tp")
int BPF_PROG(xfs_evicted, __u64 outer)
{
    return evicted((void *)(outer + control.layout.xfs_inode));
}

/* ext4 and xfs tell of a truncation once the size has changed, so note it beforehand. */
INLINE int note_size(struct inode *inode)
{
    struct thread *thread = thread_of(current_task());
    struct file_info file;

    if (thread && identify_raw(&file, inode)) {
        thread->sized_object = file.object;
        thread->sized_pages = file.pages;
    }
    return 0;
}

/* With no size noted, `stored_pages` bounds what a file without holes has lost. */
INLINE int truncated(struct inode *inode, __u64 stored_pages)
{
    struct thread *thread = thread_of(current_task());
    struct file_info file;

    if (!thread || !BPF_CORE_READ(inode, i_count.counter) || !identify_raw(&file, inode))
        return 0;
    if (thread->sized_object == file.object)
        stored_pages = thread->sized_pages;
    thread->sized_object = 0;
    return discard(file.object, file.pages, stored_pages, pool_of(&file));
}

SEC("raw_tp")
int BPF_PROG(ext4_resizing, struct inode *inode)
{
    return note_size(inode);
}

SEC("raw_tp")
int BPF_PROG(ext4_truncated, struct inode *inode)
{
    return truncated(inode, pages_in(BPF_CORE_READ(inode, i_blocks) << SECTOR_BITS));
}

SEC("raw_tp")
int BPF_PROG(xfs_resizing, __u64 outer)
{
    return note_size((void *)(outer + control.layout.xfs_inode));
}

SEC("raw_tp")
int BPF_PROG(xfs_truncated, __u64 outer)
{
    return truncated((void *)(outer + control.layout.xfs_inode), 0);
}

/* Fires for each extent that a truncation visits, while the size on disk is still the old one. */
SEC("raw_tp")
int BPF_PROG(btrfs_truncated, __u64 outer)
{
    struct inode *inode = (void *)(outer + control.layout.btrfs_inode);
    __u64 old_pages = pages_in(read_word(outer + control.layout.btrfs_disk_size));
    struct file_info file;

    if (BPF_CORE_READ(inode, i_count.counter) && identify_raw(&file, inode) &&
        old_pages > file.pages)
        cut(file.object, file.pages, old_pages - 1, old_pages, pool_of(&file));
    return 0;
}
