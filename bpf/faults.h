/* Page faults on mapped files. Touches of pages that are already mapped reach no hook. */
#pragma once

#include "bpf/files.h"

/* One fault may reach both hooks, and again when it is retried. Its first report counts. */
GLOBAL int fault_pages(__u64 object, __u64 file_pages, __u64 index, __u64 last)
{
    struct task_struct *task = bpf_get_current_task_btf();
    struct counters *count = table_at(&counters, 0);
    struct thread *thread = thread_of(task);
    __u64 fault = (__u64)task->pid << 32 | (__u32)(task->min_flt + task->maj_flt);
    __u64 first = index << settings.kernel_page_bits;
    __u64 end = smaller((last + 1) << settings.kernel_page_bits, file_pages);

    if (!thread || !count || first >= end || is_ignored(task) ||
        (thread->fault == fault && thread->fault_object == object))
        return 0;
    thread->fault = fault;
    thread->fault_object = object;
    count->mmap_references += end - first;
    /* A fault that misses reads around its page. */
    if (index == last)
        count->readahead_room += smaller(file_pages - 1, control.readahead_pages / 2);
    return reference(object, file_pages, first, end, 0);
}

INLINE int fault(struct address_space *mapping, __u64 index, __u64 last)
{
    struct file_info file;

    if (identify(&file, mapping->host))
        fault_pages(file.object, file.pages, index, last);
    return 0;
}

SEC("tp_btf/mm_filemap_fault")
int BPF_PROG(fault_one, struct address_space *mapping, unsigned long index)
{
    return fault(mapping, index, index);
}

SEC("tp_btf/mm_filemap_map_pages")
int BPF_PROG(fault_around, struct address_space *mapping, unsigned long index, unsigned long last)
{
    return fault(mapping, index, last);
}

SEC("fentry/filemap_fault")
int BPF_PROG(fault_one_call, struct vm_fault *vmf)
{
    return fault(vmf->vma->vm_file->f_mapping, vmf->pgoff, vmf->pgoff);
}

SEC("fexit/filemap_map_pages")
int BPF_PROG(fault_around_call, struct vm_fault *vmf, unsigned long index, unsigned long last,
             unsigned int result)
{
    return result & VM_FAULT_NOPAGE ? fault(vmf->vma->vm_file->f_mapping, index, last) : 0;
}
