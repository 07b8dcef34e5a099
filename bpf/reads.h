/*
 * Buffered reads: read, readv, sendfile, splice, copy_file_range, io_uring and the NFS server.
 * Either the tracepoint or the two function hooks are loaded, never both. The tracepoint counts in
 * the kernel's pages, so it is used only where those are as small as ours.
 *
 * The tracepoint fires for each batch of a read, with that batch's first page and the last page of
 * the whole request. It stays silent for a batch that stops at a page still on its way from the
 * disk. So the first report counts, from where the request really began, and later ones do not.
 */
#pragma once

#include "bpf/files.h"
#include "bpf/uring.h"

#define LONG_READ_PAGES 8
#define SEND_SLOT_BITS 12

/* A long read's span again, safe from another thread that shares its slot in `threads`. */
struct {
    __uint(type, BPF_MAP_TYPE_TASK_STORAGE);
    __uint(map_flags, BPF_F_NO_PREALLOC);
    __type(key, int);
    __type(value, struct page_range);
} long_reads SEC(".maps");

/* The latest sendfile of one file to one socket. */
struct send {
    __u64 key, position;
    __u64 wanted_end, reported_end; /* pages */
};

TABLE(sends, BPF_MAP_TYPE_ARRAY, 1 << SEND_SLOT_BITS, struct send);

/*
 * sendfile reads a pipeful before it knows how much the socket will take, and the next call reads
 * the rest again. Returns the first page, from `first` on, that no such call has reported.
 */
INLINE __u64 skip_unsent(const struct call *call, int new_call, __u64 object, __u64 file_pages,
                         __u64 first, __u64 end)
{
    __u64 key = sample_mix(object + (bpf_get_current_pid_tgid() >> 32 << 32 | call->receiver));
    __u64 wanted_end =
        smaller(pages_in(call->position + smaller(call->bytes, 1ULL << 40)), file_pages);
    struct send *send = table_at(&sends, key >> (64 - SEND_SLOT_BITS));

    if (!send)
        return first;
    if (send->key == key && first < send->reported_end &&
        (!new_call || (call->position >= send->position &&
                       (send->reported_end < send->wanted_end ||
                        (call->position > send->position && wanted_end == send->wanted_end)))))
        first = send->reported_end;
    *send = (struct send){key, call->position, wanted_end, first > end ? first : end};
    return first;
}

/* Guesses where a read began when no system call says: at its stream's end, if it is then as long
 * as the stream's last request. */
GLOBAL __u64 guess_first_page(__u64 object, __u64 first, __u64 last)
{
    struct streams *streams = streams_of(object);
    __u64 end = sample_address(object, last + 1);

    for (int way = 0; streams && way < STREAM_WAYS; way++) {
        __u64 pages = end - streams->ends[way];

        if (streams->running[way] && pages == streams->lengths[way] && pages > last + 1 - first)
            return last + 1 - pages;
    }
    return first;
}

/* Stores the thread's new span, and returns its previous one. */
INLINE struct page_range swap_span(struct task_struct *task, struct thread *thread,
                                   struct page_range now)
{
    struct page_range before = thread->read, *kept = 0;

    thread->read = now;
    if (now.last - now.first >= LONG_READ_PAGES)
        kept = bpf_task_storage_get(&long_reads, task, 0, BPF_LOCAL_STORAGE_GET_F_CREATE);
    if (kept) {
        if (before.call >> 32 != now.call >> 32)
            before = *kept;
        *kept = now;
    }
    return before;
}

/* `how` is the pool's bits, plus 1 if the range comes from the tracepoint and so is not exact. */
GLOBAL int read_pages(__u64 object, __u64 file_pages, __u64 first, __u64 last, __u32 how)
{
    struct task_struct *task = current_task();
    struct thread *thread = thread_of(task);
    __u64 base = sample_address(object, 0), end = smaller(last + 1, file_pages);
    struct page_range before, now = {call_of(task), base + first, base + last};
    __s64 submitted = URING_UNKNOWN;
    struct call call = {0};
    int batched = how & 1, same_call;

    if (!thread || is_ignored(task))
        return 0;
    decode_call(&call, file_pages);
    if (call.position >> PAGE_BITS > last)
        call.kind = CALL_OTHER;
    /* splice does not advance the count of calls, but each one starts at a new place. */
    if (call.kind == CALL_COPY)
        now.call ^= (__u32)sample_mix(call.position);
    before = swap_span(task, thread, now);
    same_call = before.call == now.call && before.first - base < first;
    if (batched && call.kind == CALL_OTHER && uses_uring(task))
        submitted = uring_first_page(base, first, last);

    if (submitted >= 0)
        first = submitted;
    else if (submitted == URING_RESUMED || (batched && same_call && before.last == now.last))
        return 0;
    else if (call.kind >= CALL_COPY && same_call)
        first = before.last + 1 - base;
    else if (call.kind != CALL_OTHER)
        first = call.position >> PAGE_BITS;
    else if (batched)
        first = guess_first_page(object, first, last);
    if (call.kind == CALL_SEND)
        first = skip_unsent(&call, !same_call, object, file_pages, first, end);
    return reference(object, file_pages, first, end, how & (POOL_BITS | TRAITS_BITS));
}

/* A pread within one page is the cheapest read there is, and is surely a whole request. */
INLINE int is_pread_of(struct task_struct *task, __u64 page)
{
    const void *registers = registers_of(task);
    __u64 position = argument_4(registers);

    return call_number(registers) == settings.calls.pread && position >> PAGE_BITS == page &&
           (position + argument_3(registers) - 1) >> PAGE_BITS == page;
}

SEC("tp_btf/mm_filemap_get_pages")
int BPF_PROG(read_batch, struct address_space *mapping, unsigned long index, unsigned long last)
{
    struct task_struct *task;
    struct file_info file;
    struct thread *thread;

    if (!identify(&file, mapping->host))
        return 0;
    task = current_task();
    if (index != last || !is_pread_of(task, index)) {
        read_pages(file.object, file.pages, index, last, pool_of(&file) | 1);
        return 0;
    }
    thread = thread_of(task);
    if (thread && !is_ignored(task) && index < file.pages)
        reference_inline(thread, file.object, file.pages, index, index + 1, pool_of(&file));
    return 0;
}

/* A read whose bytes are known exactly, and lie within the file. */
INLINE int read_bytes(const struct file_info *file, __u64 position, __u64 end)
{
    __u64 first = position >> PAGE_BITS, last = (end - 1) >> PAGE_BITS;

    if (position >= end)
        return 0;
    if (in_piped_call(current_task()))
        read_pages(file->object, file->pages, first, last, pool_of(file));
    else
        reference(file->object, file->pages, first, last + 1, pool_of(file));
    return 0;
}

INLINE int read_ended(struct file *opened, __u64 end, long bytes)
{
    struct file_info file;

    if (bytes > 0 && identify(&file, opened->f_mapping->host))
        read_bytes(&file, end - bytes, end);
    return 0;
}

SEC("fexit/filemap_read")
int BPF_PROG(read_done, struct kiocb *iocb, struct iov_iter *iter, long already_read, long result)
{
    return read_ended(iocb->ki_filp, iocb->ki_pos, result - already_read);
}

SEC("fexit/filemap_splice_read")
int BPF_PROG(splice_done, struct file *in, void *position, void *pipe, unsigned long length,
             unsigned int flags, long result)
{
    return read_ended(in, read_word((__u64)position), result);
}
