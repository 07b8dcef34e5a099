/*
 * The page cache's own traffic: the pages that it stages, and those that reclaim makes it release.
 * Nothing here runs on a hit.
 */
#pragma once

#include "bpf/files.h"

#define PAGE_CACHE_STREAM (EVENT_PAGE_CACHE >> EVENT_STREAM_SHIFT)

/* ext4 and others keep their metadata in the page cache of their block device. */
INLINE __u64 metadata_object(__u32 device)
{
    return object_of(device_key(device, watch_flags(device)), 0, 0);
}

GLOBAL int pages_moved(__u64 object, __u64 first, __u64 pages, __u32 flags)
{
    struct counters *count = counters_of(flags);
    __u32 shift = ONCE(control.shift[PAGE_CACHE_STREAM]);
    __u64 address = sample_address(object, first);

    if (!count)
        return 0;
    if (!(flags & (EVENT_RELEASE | EVENT_WRITE))) {
        struct thread *thread = thread_of(current_task());

        if (!thread)
            return 0;
        flags |= thread->staged_end == address ? EVENT_SEQUENTIAL : 0;
        thread->staged_end = address + pages;
    }
    if (pages == 1 ? sample_holds(address, settings.page_salt, shift)
                   : level_may_hold(address, address + pages - 1, settings.page_salt, shift))
        emit(object, first, pages, flags | EVENT_PAGE_CACHE, shift);
    else /* as stream/request.h says, releases that are left out count as direct */
        skip(count, PAGE_CACHE_STREAM, pages, flags & EVENT_RELEASE ? EVENT_DIRECT : flags);
    return 0;
}

INLINE void folio_moved(struct folio *folio, __u64 object, __u32 flags)
{
    pages_moved(object, folio_first(folio), folio_pages(folio), flags);
}

/* Unlike the references, the traffic includes btrfs's own trees. */
INLINE int identify_any(struct file_info *file, struct inode *inode)
{
    return identify(file, inode) || file->watch & WATCH_FILES;
}

/* A buffered write holds its file's lock, and a read at most shares it. */
INLINE int is_being_written(struct inode *inode)
{
    struct rw_semaphore___rt *real_time = (void *)&inode->i_rwsem;
    __u64 owner;

    if (bpf_core_field_exists(real_time->rwbase))
        owner = (__u64)BPF_CORE_READ(real_time, rwbase.rtmutex.owner) & ~RT_MUTEX_HAS_WAITERS;
    else
        owner = inode->i_rwsem.owner.counter & ~RWSEM_NONSPINNABLE;
    return owner && owner == bpf_get_current_task();
}

/* The pages of a block device are left to block.h, which knows whether they are read at all. */
SEC("tp_btf/mm_filemap_add_to_page_cache")
int BPF_PROG(page_added, struct folio *folio)
{
    struct inode *inode = folio_mapping(folio)->host;
    struct file_info file;
    int written;

    if (!identify_any(&file, inode))
        return 0;
    written = is_being_written(inode);
    if (written && (inode->i_mode & S_IFMT) == S_IFREG && !write_signs_of(&file)->reported)
        write_signs_of(&file)->staged_pages += folio_pages(folio);
    folio_moved(folio, file.object, pool_of(&file) | (written ? EVENT_WRITE : 0));
    return 0;
}

/* Only reclaim lets a page go for lack of room. More RAM would not stop any other removal. */
INLINE void note_release(struct folio *folio, struct inode *inode)
{
    struct task_struct *task = current_task();
    struct file_info file;

    if (!settings.traffic || !(TASK_FIELD(task, flags) & PF_MEMALLOC))
        return;
    if (identify_any(&file, inode))
        folio_moved(folio, file.object, pool_of(&file) | EVENT_RELEASE);
    else if ((inode->i_mode & S_IFMT) == S_IFBLK && watch_flags(inode->i_rdev) & WATCH_FILES)
        folio_moved(folio, metadata_object(inode->i_rdev),
                    (watch_flags(inode->i_rdev) & POOL_BITS) | EVENT_RELEASE);
}
