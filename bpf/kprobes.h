/*
 * Kprobes, which stand in where fentry and fexit programs cannot attach.
 *
 * A kretprobe follows only a few calls at once, as few as there are CPUs, and silently misses the
 * rest. A file server has far more than that waiting for its disks. So a function that may sleep is
 * probed only on entry, and what it will move is worked out from its arguments.
 */
#pragma once

#include "bpf/faults.h"
#include "bpf/iomap.h"
#include "bpf/reads.h"

#define WINDOW_SLOTS 1024

#define PARAMETER(name, x86_field, arm64_field)                                                    \
    INLINE void *name(const void *context)                                                         \
    {                                                                                              \
        const struct pt_regs___arm64 *arm64 = context;                                             \
        const struct pt_regs___x86 *x86 = context;                                                 \
                                                                                                   \
        if (bpf_core_field_exists(x86->orig_ax))                                                   \
            return (void *)BPF_CORE_READ(x86, x86_field);                                          \
        return (void *)BPF_CORE_READ(arm64, arm64_field);                                          \
    }

PARAMETER(parameter_1, di, regs[0])
PARAMETER(parameter_2, si, regs[1])
PARAMETER(parameter_3, dx, regs[2])
PARAMETER(parameter_4, cx, regs[3])
PARAMETER(parameter_5, r8, regs[4])
PARAMETER(returned, ax, regs[0])

/* Each page of the page cache takes one of a pipe's slots, however little of it is wanted. */
INLINE __u64 pipe_end(struct pipe_inode_info *pipe, __u64 position)
{
    __u32 bits = PAGE_BITS + settings.kernel_page_bits;
    __u32 used = BPF_CORE_READ(pipe, head) - BPF_CORE_READ(pipe, tail);

    return ((position >> bits) + BPF_CORE_READ(pipe, max_usage) - used) << bits;
}

SEC("kprobe")
int read_probe(void *context)
{
    struct iov_iter___piped *piped = parameter_2(context);
    struct kiocb *iocb = parameter_1(context);
    struct transfer transfer;
    __u64 end;

    if (!describe(&transfer, iocb, (void *)piped) || !is_new(&transfer, iocb))
        return 0;
    end = read_end(&transfer);
    /* Here a large folio takes only one slot. A piped call goes on to read the rest in any case. */
    if (bpf_core_field_exists(piped->pipe) && bpf_core_field_exists(piped->iter_type) &&
        BPF_CORE_READ(piped, iter_type) == bpf_core_enum_value(enum iter_type, ITER_PIPE) &&
        !in_piped_call(current_task()))
        end = smaller(end, pipe_end(BPF_CORE_READ(piped, pipe), transfer.position));
    return read_bytes(&transfer.file, transfer.position, end);
}

SEC("kprobe")
int splice_probe(void *context)
{
    struct file *in = parameter_1(context);
    struct inode *inode = BPF_CORE_READ(in, f_mapping, host);
    struct file_info file;
    __u64 position, end;

    if (!identify_raw(&file, inode))
        return 0;
    position = read_word((__u64)parameter_2(context));
    end = smaller(position + (__u64)parameter_4(context), BPF_CORE_READ(inode, i_size));
    return read_bytes(&file, position, smaller(end, pipe_end(parameter_3(context), position)));
}

INLINE int fault_raw(struct vm_fault *vmf, __u64 index, __u64 last, int single)
{
    struct file_info file;

    if (identify_raw(&file, BPF_CORE_READ(vmf, vma, vm_file, f_mapping, host)))
        fault_pages(file.object, file.pages, index, last, pool_of(&file) | single);
    return 0;
}

SEC("kprobe")
int fault_one_probe(void *context)
{
    struct vm_fault *vmf = parameter_1(context);
    __u64 index = BPF_CORE_READ(vmf, pgoff);

    return fault_raw(vmf, index, index, 1);
}

/* The arguments of filemap_map_pages, kept until it returns. It never sleeps. */
struct fault_window {
    struct vm_fault *vmf;
    __u64 index, last;
    __u64 thread;
};

TABLE(fault_windows, BPF_MAP_TYPE_ARRAY, WINDOW_SLOTS, struct fault_window);

SEC("kprobe")
int fault_around_probe(void *context)
{
    __u64 thread = bpf_get_current_pid_tgid();
    struct fault_window *window = table_at(&fault_windows, thread & (WINDOW_SLOTS - 1));

    if (window)
        *window = (struct fault_window){parameter_1(context), (__u64)parameter_2(context),
                                        (__u64)parameter_3(context), thread};
    return 0;
}

SEC("kretprobe")
int fault_around_return(void *context)
{
    __u64 thread = bpf_get_current_pid_tgid();
    struct fault_window *window = table_at(&fault_windows, thread & (WINDOW_SLOTS - 1));

    if (!window || window->thread != thread || !((__u64)returned(context) & VM_FAULT_NOPAGE))
        return 0;
    return fault_raw(window->vmf, window->index, window->last, 0);
}

INLINE int write_transfer(const struct transfer *transfer, __u32 flags)
{
    return write_to(&transfer->file, transfer->position, transfer->end - transfer->position, flags);
}

SEC("kprobe")
int generic_write_probe(void *context)
{
    struct transfer transfer;

    if (describe(&transfer, parameter_1(context), parameter_2(context)) &&
        transfer.file.watch & WATCH_GENERIC_WRITES)
        write_transfer(&transfer, 0);
    return 0;
}

SEC("kprobe")
int write_asked_probe(void *context)
{
    return note_asked_write(parameter_1(context), parameter_2(context));
}

/* Before Linux 5.18. */
SEC("kprobe")
int generic_write_at_probe(void *context)
{
    struct file *opened = parameter_1(context);
    struct iov_iter *iter = parameter_2(context);
    struct file_info file;

    if (identify_raw(&file, BPF_CORE_READ(opened, f_mapping, host)) &&
        file.watch & WATCH_GENERIC_WRITES)
        write_to(&file, (__u64)parameter_3(context), BPF_CORE_READ(iter, count), 0);
    return 0;
}

/* These two are for kernels before Linux 5.15, whose iomap tells nothing of what it has moved. */
SEC("kprobe")
int iomap_write_probe(void *context)
{
    struct kiocb *iocb = parameter_1(context);
    struct transfer transfer;

    if (describe(&transfer, iocb, parameter_2(context)) &&
        transfer.file.watch & WATCH_IOMAP_WRITES && is_new(&transfer, iocb))
        write_transfer(&transfer, 0);
    return 0;
}

SEC("kprobe")
int iomap_direct_probe(void *context)
{
    struct kiocb *iocb = parameter_1(context);
    struct iov_iter *iter = parameter_2(context);
    struct transfer transfer;

    if (!describe(&transfer, iocb, iter))
        return 0;
    /* xfs first tries an unaligned write as a plain overwrite, and may then start again. */
    if ((__u64)parameter_5(context) & IOMAP_DIO_OVERWRITE_ONLY)
        transfer.flags |= IOCB_NOWAIT;
    if (!is_new(&transfer, iocb))
        return 0;
    if (BPF_CORE_READ(iter, data_source))
        return write_transfer(&transfer, EVENT_DIRECT);
    return read_directly(&transfer.file, transfer.position, read_end(&transfer));
}
