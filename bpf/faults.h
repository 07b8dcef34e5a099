/* Page faults on mapped files. Touches of pages that are already mapped reach no hook. */
#pragma once

#include "bpf/files.h"

/*
 * A fault first tries to map a whole window of cached pages, and goes on to the hook for a single
 * page if its own is not ready. Each page that was not ready faults later, and reports the window
 * again. So only what lies beyond the thread's last report counts. `how` is the pool's bits, plus 1
 * for a single page.
 */
GLOBAL int fault_pages(__u64 object, __u64 file_pages, __u64 index, __u64 last, __u32 how)
{
    struct task_struct *task = current_task();
    struct counters *count = counters_of(how);
    struct thread *thread = thread_of(task);
    __u64 base = sample_address(object, 0), first = index << settings.kernel_page_bits;
    __u64 end = smaller((last + 1) << settings.kernel_page_bits, file_pages);

    if (!thread || !count || first >= end || is_ignored(task))
        return 0;
    if (base + first < thread->fault_end && base + end > thread->fault_first)
        first = thread->fault_end - base;
    else
        thread->fault_first = base + first;
    if (first >= end)
        return 0;
    thread->fault_end = base + end;
    count->mmap_references += end - first;
    /* A fault that misses reads around its page. */
    if (how & 1)
        count->readahead_room += smaller(file_pages - 1, control.readahead_pages / 2);
    return reference(object, file_pages, first, end, how & POOL_BITS);
}

INLINE int fault(struct address_space *mapping, __u64 index, __u64 last, int single)
{
    struct file_info file;

    if (identify(&file, mapping->host))
        fault_pages(file.object, file.pages, index, last, pool_of(&file) | single);
    return 0;
}

SEC("tp_btf/mm_filemap_fault")
int BPF_PROG(fault_one, struct address_space *mapping, unsigned long index)
{
    return fault(mapping, index, index, 1);
}

SEC("tp_btf/mm_filemap_map_pages")
int BPF_PROG(fault_around, struct address_space *mapping, unsigned long index, unsigned long last)
{
    return fault(mapping, index, last, 0);
}

SEC("fentry/filemap_fault")
int BPF_PROG(fault_one_call, struct vm_fault *vmf)
{
    return fault(vmf->vma->vm_file->f_mapping, vmf->pgoff, vmf->pgoff, 1);
}

SEC("fexit/filemap_map_pages")
int BPF_PROG(fault_around_call, struct vm_fault *vmf, unsigned long index, unsigned long last,
             unsigned int result)
{
    return result & VM_FAULT_NOPAGE ? fault(vmf->vma->vm_file->f_mapping, index, last, 0) : 0;
}
