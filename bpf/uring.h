/*
 * io_uring leaves a read half done, serves others, and resumes it, perhaps on another thread. So
 * its reads are remembered by process and last page, which every batch of a read reports.
 */
#pragma once

#include "bpf/state.h"

#define URING_SLOT_BITS 12
#define MOST_VECTORS 16
#define SEVERAL_FILES -1
#define URING_UNKNOWN -1
#define URING_RESUMED -2

struct uring_slot {
    /* Submitted and not yet seen, when the file is known only by its descriptor. */
    __u64 waiting_key, first_page;
    __s32 waiting, waiting_descriptor;
    /* Seen, and so keyed by the file too. */
    __u64 begun_key, reached_page;
    __s32 begun_descriptor;
};

TABLE(uring_reads, BPF_MAP_TYPE_ARRAY, 1 << URING_SLOT_BITS, struct uring_slot);

INLINE __u64 uring_key(__u64 place)
{
    return sample_mix(place + (bpf_get_current_pid_tgid() >> 32 << 40));
}

INLINE struct uring_slot *uring_slot(__u64 key)
{
    return table_at(&uring_reads, key >> (64 - URING_SLOT_BITS));
}

INLINE __u64 vector_bytes(__u64 vectors, __u32 count)
{
    __u64 bytes = 0, vector[2];

    for (__u32 i = 0; i < MOST_VECTORS && i < count; i++) {
        bpf_probe_read_user(vector, sizeof(vector), (void *)(vectors + i * sizeof(vector)));
        bytes += vector[1];
    }
    return count <= MOST_VECTORS ? bytes : 0;
}

SEC("tp_btf/io_uring_submit_req")
int BPF_PROG(uring_submit, struct io_kiocb *request)
{
    __u32 opcode = request->opcode;
    int vectored = opcode == IORING_OP_READV || opcode == IORING_OP_READV_FIXED;
    struct io_rw *read = (void *)request; /* which starts with its operation's data */
    __u64 position, bytes, first, key;
    struct uring_slot *slot;

    if (!vectored && opcode != IORING_OP_READ && opcode != IORING_OP_READ_FIXED)
        return 0;
    position = BPF_CORE_READ(read, kiocb.ki_pos);
    bytes = BPF_CORE_READ(read, len);
    if (vectored)
        bytes = vector_bytes(BPF_CORE_READ(read, addr), bytes);
    first = position >> PAGE_BITS;
    key = uring_key((position + bytes - 1) >> PAGE_BITS);
    slot = uring_slot(key);
    if (!slot || !bytes || position == -1ULL)
        return 0;
    if (slot->waiting > 0 && slot->waiting_key == key && slot->first_page == first) {
        slot->waiting++;
        slot->waiting_descriptor = SEVERAL_FILES;
        return 0;
    }
    slot->waiting_key = key;
    slot->first_page = first;
    slot->waiting = 1;
    slot->waiting_descriptor = request->cqe.fd;
    return 0;
}

INLINE int uses_uring(struct task_struct *task)
{
    return bpf_core_field_exists(task->io_uring) && (task->io_uring || task->flags & PF_IO_WORKER);
}

/* For a batch of the file at `base`: its read's first page if that is new, else URING_*. */
GLOBAL __s64 uring_first_page(__u64 base, __u64 first, __u64 last)
{
    __u64 waiting_key = uring_key(last), begun_key = uring_key(base + last);
    struct uring_slot *submitted = uring_slot(waiting_key), *seen = uring_slot(begun_key);
    int waiting, begun;

    if (!submitted || !seen)
        return URING_UNKNOWN;
    waiting = submitted->waiting > 0 && submitted->waiting_key == waiting_key &&
              submitted->first_page <= first;
    begun = seen->begun_key == begun_key && first > seen->reached_page;
    /* If there is both a waiting and a started read, pick the waiting one if it starts here or is
     * of the same file. */
    if (waiting && (!begun || submitted->first_page == first ||
                    (submitted->waiting_descriptor == seen->begun_descriptor &&
                     seen->begun_descriptor != SEVERAL_FILES))) {
        submitted->waiting--;
        if (first < last) {
            seen->begun_key = begun_key;
            seen->reached_page = first;
            seen->begun_descriptor = submitted->waiting_descriptor;
        }
        return submitted->first_page;
    }
    return begun ? URING_RESUMED : URING_UNKNOWN;
}
