/* The maps and globals, and the look-ups that every program starts with. */
#pragma once

#include "vmlinux/vmlinux.h"

#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>

#include "bpf/event.h"
#include "bpf/sample.h"

#define INLINE static inline __attribute__((always_inline))
/* The verifier checks a global function once, not on every path that reaches it. */
#define GLOBAL __attribute__((noinline))
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define ONCE(place) (*(volatile typeof(place) *)&(place))

#define HAS_HELPER(name) bpf_core_enum_value_exists(enum bpf_func_id, BPF_FUNC_##name)
/* A load is faster than a call, but takes a pointer whose type the verifier knows. */
#define FIELD(is_typed, pointer, field)                                                            \
    ((is_typed) ? (pointer)->field : BPF_CORE_READ(pointer, field))
#define TASK_FIELD(task, field) FIELD(HAS_HELPER(get_current_task_btf), task, field)

#define PAGE_BITS 12
#define SECTOR_BITS 9
#define STREAM_WAYS 4
#define THREAD_SLOTS 8192

#define TABLE(name, kind, entries, value_type)                                                     \
    struct {                                                                                       \
        __uint(type, kind);                                                                        \
        __uint(max_entries, entries);                                                              \
        __type(key, __u32);                                                                        \
        __type(value, value_type);                                                                 \
    } name SEC(".maps")

const volatile struct settings settings;
struct control control;

/* Where the last few runs of requests ended. */
struct streams {
    __u64 ends[STREAM_WAYS];
    __u16 lengths[STREAM_WAYS]; /* of the last request */
    __u8 running[STREAM_WAYS];  /* it has been continued, or began at the start of its file */
    __u32 next;
};

/* The pages, as sample addresses, that one system call or page fault last reported. */
struct page_range {
    __u64 call;
    __u64 first, last;
};

struct thread {
    struct streams streams;
    struct page_range read;
    struct page_range write;
    __u64 fault_first, fault_end; /* the sample addresses that faults last reported */
    __u64 staged_end;             /* the sample address after the last page that it brought in */
    /* A file that is being truncated: see deletes.h. */
    __u64 cut_call, cut_object, cut_page, cut_until;
    __u64 sized_object, sized_pages;
};

/* Indexed by the low bits of the thread id, which is several times faster than task storage. */
TABLE(threads, BPF_MAP_TYPE_ARRAY, THREAD_SLOTS, struct thread);
TABLE(counters, BPF_MAP_TYPE_PERCPU_ARRAY, EVENT_POOLS, struct counters);

INLINE __u64 smaller(__u64 a, __u64 b)
{
    return a < b ? a : b;
}

INLINE __u64 pages_in(__u64 bytes)
{
    return (bytes + (1 << PAGE_BITS) - 1) >> PAGE_BITS;
}

INLINE __u64 read_word(__u64 address)
{
    __u64 word = 0;

    bpf_probe_read_kernel(&word, sizeof(word), (void *)address);
    return word;
}

/* A pointer as a plain number. It is stored and loaded again, so that the verifier forgets its
 * type. */
INLINE __u64 address_of(const void *pointer)
{
    return read_word((__u64)&pointer);
}

INLINE void *table_at(void *table, __u32 index)
{
    return bpf_map_lookup_elem(table, &index);
}

/* `flags` are those of a request or of a watch. */
INLINE struct counters *counters_of(__u32 flags)
{
    return table_at(&counters, POOL_IN(flags));
}

/* Programs that --light loads must read it with TASK_FIELD, since Linux 5.10 gives no type. */
INLINE struct task_struct *current_task(void)
{
    if (HAS_HELPER(get_current_task_btf))
        return bpf_get_current_task_btf();
    return (struct task_struct *)bpf_get_current_task();
}

INLINE struct thread *thread_of(struct task_struct *task)
{
    return table_at(&threads, TASK_FIELD(task, pid) & (THREAD_SLOTS - 1));
}

/* Differs between threads, and between one thread's read and write system calls. */
INLINE __u64 call_of(struct task_struct *task)
{
    __u32 calls = 0;

    if (bpf_core_field_exists(task->ioac.syscr))
        calls = TASK_FIELD(task, ioac.syscr) + TASK_FIELD(task, ioac.syscw);
    return (__u64)TASK_FIELD(task, pid) << 32 | calls;
}

/* The device's place in the watch table, or -1. */
GLOBAL int watch_slot(__u32 device)
{
    for (__u32 probe = 0; probe < WATCH_PROBES; probe++) {
        __u32 slot = (WATCH_HOME(device) + probe) & (WATCH_SLOTS - 1);
        __u64 entry = ONCE(control.watches[slot]);

        if (!entry)
            break;
        if (entry >> 32 == device)
            return slot;
    }
    return -1;
}

INLINE __u32 watch_flags(__u32 device)
{
    __u64 entry = ONCE(control.watches[WATCH_HOME(device)]);
    int slot;

    if (likely(entry >> 32 == device || !entry))
        return entry;
    slot = watch_slot(device);
    return slot < 0 ? 0 : ONCE(control.watches[slot & (WATCH_SLOTS - 1)]);
}

/* The number that a device had when it was first seen, so that its data is known after a reboot. */
INLINE __u32 device_key(__u32 device, __u32 watch)
{
    if (likely(!(watch & WATCH_RENUMBERED)))
        return device;
    return ONCE(control.details[watch_slot(device) & (WATCH_SLOTS - 1)].key);
}
