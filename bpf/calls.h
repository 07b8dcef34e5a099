/* What the current system call asks for, read from the thread's saved registers. */
#pragma once

#include "bpf/state.h"

#define NO_CALL 0xffffffffU
#define LEAST_STACK_BYTES (16U << 10)
#define REGISTER(registers, field) FIELD(HAS_HELPER(task_pt_regs), registers, field)

/* Only valid for a thread that runs a program of its own. */
INLINE __u32 call_number(const void *registers)
{
    const struct pt_regs___arm64 *arm64 = registers;
    const struct pt_regs___x86 *x86 = registers;

    if (bpf_core_field_exists(x86->orig_ax))
        return REGISTER(x86, orig_ax);
    return bpf_core_field_exists(arm64->syscallno) ? (__u32)REGISTER(arm64, syscallno) : NO_CALL;
}

#define ARGUMENT(name, x86_field, arm64_field)                                                     \
    INLINE __u64 name(const void *registers)                                                       \
    {                                                                                              \
        const struct pt_regs___arm64 *arm64 = registers;                                           \
        const struct pt_regs___x86 *x86 = registers;                                               \
                                                                                                   \
        if (bpf_core_field_exists(x86->orig_ax))                                                   \
            return REGISTER(x86, x86_field);                                                       \
        return bpf_core_field_exists(arm64->syscallno) ? REGISTER(arm64, arm64_field) : 0;         \
    }

ARGUMENT(argument_1, di, orig_x0)
ARGUMENT(argument_2, si, regs[1])
ARGUMENT(argument_3, dx, regs[2])
ARGUMENT(argument_4, r10, regs[3])

INLINE const void *registers_of(struct task_struct *task)
{
    __u64 page_bytes = 1ULL << PAGE_BITS << settings.kernel_page_bits;

    if (HAS_HELPER(task_pt_regs))
        return (const void *)bpf_task_pt_regs(task);
    /* Before Linux 5.15: they lie at the top of the thread's kernel stack. */
    return (const char *)BPF_CORE_READ(task, stack) +
           (page_bytes > LEAST_STACK_BYTES ? page_bytes : LEAST_STACK_BYTES) -
           bpf_core_type_size(struct pt_regs___x86);
}

/* Whether the thread is in a call that the kernel serves through a pipe, a piece at a time. */
INLINE int in_piped_call(struct task_struct *task)
{
    __u32 number;

    if (!task->splice_pipe)
        return 0;
    number = call_number(registers_of(task));
    return number == settings.calls.sendfile || number == settings.calls.copy_file_range;
}

enum call_kind {
    CALL_OTHER, /* io_uring, AIO, a kernel thread, or a call whose arguments do not fit */
    CALL_READ,  /* one request */
    CALL_COPY,  /* in pieces that follow one another */
    CALL_SEND,  /* the same, but the receiver may take only some */
};

struct call {
    __u64 position; /* in bytes */
    __u64 bytes;    /* for CALL_SEND, as is the next */
    __u32 receiver;
    __u32 kind;
};

INLINE struct file *open_file(struct task_struct *task, __u32 descriptor)
{
    struct fdtable *table = BPF_CORE_READ(task, files, fdt);

    if (descriptor >= BPF_CORE_READ(table, max_fds))
        return 0;
    return (struct file *)read_word((__u64)BPF_CORE_READ(table, fd) + 8ULL * descriptor);
}

/*
 * Describes the call if it reads a file of `file_pages` pages. The size is compared, not the
 * inode, because an overlay's inode is not the one in the page cache.
 */
GLOBAL int decode_call(struct call *call, __u64 file_pages)
{
    const volatile struct call_numbers *numbers = &settings.calls;
    struct task_struct *task = current_task();
    const void *registers = registers_of(task);
    __u32 number = call_number(registers), descriptor = argument_1(registers), kind = CALL_READ;
    __u64 position = -1, pointer = 0;
    struct file *file;

    if (!call || task->flags & (PF_KTHREAD | PF_IO_WORKER))
        return 0;
    if (number == numbers->pread || number == numbers->preadv || number == numbers->preadv2) {
        position = argument_4(registers);
    } else if (number == numbers->splice || number == numbers->copy_file_range) {
        pointer = argument_2(registers);
        kind = CALL_COPY;
    } else if (number == numbers->sendfile) {
        call->receiver = descriptor;
        call->bytes = argument_4(registers);
        descriptor = argument_2(registers);
        pointer = argument_3(registers);
        kind = CALL_SEND;
    } else if (number != numbers->read && number != numbers->readv) {
        return 0;
    }
    file = open_file(task, descriptor);
    if (pages_in(BPF_CORE_READ(file, f_inode, i_size)) != file_pages ||
        (pointer && bpf_probe_read_user(&position, sizeof(position), (void *)pointer)))
        return 0;
    /* Neither the file's position nor the caller's copy changes until the call returns. */
    call->position = position == -1ULL ? BPF_CORE_READ(file, f_pos) : position;
    call->kind = kind;
    return 0;
}
