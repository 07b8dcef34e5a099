/* A file's identity, and the path from a range of its pages to a request. */
#pragma once

#include "bpf/calls.h"
#include "bpf/emit.h"
#include "bpf/folios.h"
#include "bpf/streams.h"

#define FILE_STREAM_BITS 12
/* Smaller requests stay off the table that threads share, whose cache lines would bounce. */
#define SHARED_STREAM_PAGES 4
#define BTRFS_FIRST_FILE_TREE 5
#define BTRFS_LAST_FILE_TREE (-256ULL)

/* Streams by file, for servers that hand each request to whichever thread is free. */
TABLE(file_streams, BPF_MAP_TYPE_ARRAY, 1 << FILE_STREAM_BITS, struct streams);

struct file_info {
    __u64 object;
    __u64 pages; /* its size */
    __u32 watch; /* enum watch_flag */
    __u32 device;
    __u32 traits; /* in their place among a request's flags */
};

/* Every request for a file has these among its flags. */
INLINE __u32 pool_of(const struct file_info *file)
{
    return (file->watch & POOL_BITS) | file->traits;
}

INLINE struct write_signs *write_signs_of(const struct file_info *file)
{
    return &control.write_signs[WATCH_HOME(file->device)];
}

INLINE __u64 object_of(__u32 device, __u64 number, __u32 generation)
{
    return ((__u64)device << 32 | generation) * 0xbf58476d1ce4e5b9ULL + number;
}

/* Subvolumes and snapshots repeat inode numbers. btrfs's own trees hold no user's data. */
INLINE int add_subvolume(struct file_info *file, struct inode *inode)
{
    __u64 outer = address_of(inode) - control.layout.btrfs_inode;
    __u64 id =
        read_word(read_word(outer + control.layout.btrfs_root) + control.layout.btrfs_root_id);

    file->object += id * 0x94d049bb133111ebULL;
    return id >= BTRFS_FIRST_FILE_TREE && id <= BTRFS_LAST_FILE_TREE;
}

/* Whether the inode, a pointer whose type the verifier knows, is watched. */
INLINE int identify(struct file_info *file, struct inode *inode)
{
    __u32 device = inode->i_sb->s_dev;

    file->device = device;
    file->traits = 0;
    file->watch = watch_flags(device);
    if (!(file->watch & WATCH_FILES))
        return 0;
    file->object = object_of(device_key(device, file->watch), inode->i_ino, inode->i_generation);
    file->pages = pages_in(inode->i_size);
    return likely(!(file->watch & WATCH_BTRFS)) || add_subvolume(file, inode);
}

/* The same for a bare address, as a raw tracepoint gives. */
INLINE int identify_raw(struct file_info *file, struct inode *inode)
{
    __u32 device = BPF_CORE_READ(inode, i_sb, s_dev);

    file->device = device;
    file->traits = 0;
    file->watch = watch_flags(device);
    if (!(file->watch & WATCH_FILES))
        return 0;
    file->object = object_of(device_key(device, file->watch), BPF_CORE_READ(inode, i_ino),
                             BPF_CORE_READ(inode, i_generation));
    file->pages = pages_in(BPF_CORE_READ(inode, i_size));
    return !(file->watch & WATCH_BTRFS) || add_subvolume(file, inode);
}

INLINE int is_ignored(struct task_struct *task)
{
    return ((__u32)TASK_FIELD(task, tgid) == control.agent_tgid) != settings.own_io_only;
}

INLINE struct streams *streams_of(__u64 object)
{
    return table_at(&file_streams, sample_mix(object) >> (64 - FILE_STREAM_BITS));
}

/*
 * Keeps the sum, over all buffered read streams, of what readahead may have fetched beyond the
 * stream's end. A stream that reaches the end of its file adds nothing.
 */
INLINE void track_readahead(struct counters *count, __u32 stream, __u64 first, __u64 end,
                            __u64 file_pages)
{
    __u64 window = control.readahead_pages;

    if (stream & STREAM_WAS_RUNNING)
        count->readahead_room -=
            smaller(file_pages - first - !!(stream & STREAM_SAME_PAGE), window);
    else if (stream & STREAM_SAME_PAGE)
        return;
    count->readahead_room += smaller(file_pages - end, window);
}

/* Pages `first` up to `end`, which for a read lie within the file. */
INLINE void reference_inline(struct thread *thread, __u64 object, __u64 file_pages, __u64 first,
                             __u64 end, __u32 flags)
{
    struct counters *count = counters_of(flags);
    __u64 address = sample_address(object, first), pages = end - first;
    __u64 place = stream_place(address, flags);
    __u32 stream;

    if (!count)
        return;
    stream = streams_follow(&thread->streams, place, place + pages, !first);
    if (pages >= SHARED_STREAM_PAGES) {
        struct streams *shared = streams_of(object);
        __u32 joined = shared ? streams_follow(shared, place, place + pages, !first) : 0;

        stream = joined ? joined : stream;
    }
    if (!(flags & ~(POOL_BITS | TRAITS_BITS)) && unlikely(stream || !first))
        track_readahead(count, stream, first, end, file_pages);
    submit(count, 0, object, address, first, pages, flags | (stream & STREAM_CONTINUES));
}

GLOBAL int reference(__u64 object, __u64 file_pages, __u64 first, __u64 end, __u32 flags)
{
    struct task_struct *task = current_task();
    struct thread *thread = thread_of(task);

    if (thread && first < end && !is_ignored(task))
        reference_inline(thread, object, file_pages, first, end, flags);
    return 0;
}
