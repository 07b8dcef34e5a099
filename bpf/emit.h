/* How a request leaves the kernel: the sampling test, the counts of what it leaves out, and the
 * ring buffer. */
#pragma once

#include "bpf/state.h"

#define WAKE_BYTES (RING_BYTES / 8)
#define PRESSURE_STEPS 8
#define SHIFT_PER_STEP 3
#define EVENTS_PER_VOTE 32
#define VOTES_REMEMBERED 4096

struct {
    __uint(type, BPF_MAP_TYPE_RINGBUF);
    __uint(max_entries, RING_BYTES);
} ring SEC(".maps");

/* From three quarters full, each halving of the free space thins the stream further. */
INLINE void throttle(__u64 used_bytes, __u32 stream)
{
    __u64 free_bytes = RING_BYTES - used_bytes;
    __u32 shift = ONCE(control.base_shift[stream]);

    if (settings.exact || likely(free_bytes > RING_BYTES / 4))
        return;
    for (int step = 0; step < PRESSURE_STEPS && free_bytes <= RING_BYTES / 4 >> step; step++)
        shift += SHIFT_PER_STEP;
    shift = smaller(shift, EVENT_MAX_SHIFT);
    if (shift > ONCE(control.shift[stream]))
        ONCE(control.shift[stream]) = shift;
}

/* Boyer and Moore's majority vote. Races between CPUs only blur it. */
INLINE void vote_for_cgroup(void)
{
    struct task_struct *task = current_task();
    struct cgroup_subsys_state *state = 0;
    struct css_set *set;
    __u64 id;

    if (!bpf_core_enum_value_exists(enum cgroup_subsys_id, memory_cgrp_id))
        return;
    set = BPF_CORE_READ(task, cgroups);
    bpf_probe_read_kernel(&state, sizeof(state),
                          (char *)set + bpf_core_field_offset(set->subsys) +
                              8 * bpf_core_enum_value(enum cgroup_subsys_id, memory_cgrp_id));
    id = BPF_CORE_READ(state, cgroup, kn, id);
    if (control.cgroup_lead <= 0)
        control.cgroup_id = id;
    control.cgroup_lead += control.cgroup_id == id ? 1 : -1;
    if (++control.cgroup_votes >= VOTES_REMEMBERED) {
        control.cgroup_votes /= 2;
        control.cgroup_lead >>= 1;
    }
}

GLOBAL int emit(__u64 object, __u64 first_page, __u64 pages, __u32 flags, __u32 shift)
{
    struct counters *count = counters_of(flags);
    struct event *event = bpf_ringbuf_reserve(&ring, sizeof(*event), 0);
    __u64 used_bytes, wake = BPF_RB_NO_WAKEUP;

    if (!event) {
        if (count)
            count->lost++;
        return 0;
    }
    pages = smaller(pages, (1ULL << 40) - 1) | (__u64)(flags & TRAITS_BITS)
                                                   << (EVENT_ZFS_PAGE_BITS - TRAITS_SHIFT);
    *event = (struct event){object, first_page, pages, flags >> POOL_SHIFT, flags, shift};
    used_bytes = bpf_ringbuf_query(&ring, BPF_RB_AVAIL_DATA);
    if (used_bytes >= WAKE_BYTES && !ONCE(control.wake_sent)) {
        ONCE(control.wake_sent) = 1;
        wake = BPF_RB_FORCE_WAKEUP;
    }
    bpf_ringbuf_submit(event, wake);
    if (flags & EVENT_DISK)
        throttle(used_bytes, EVENT_DISK >> EVENT_STREAM_SHIFT);
    else if (flags & EVENT_PAGE_CACHE)
        throttle(used_bytes, EVENT_PAGE_CACHE >> EVENT_STREAM_SHIFT);
    else
        throttle(used_bytes, 0);
    if (count && !(flags & (EVENT_DIRECT | EVENT_DISCARD | EVENT_RELEASE | EVENT_DISK)) &&
        count->emitted++ % EVENTS_PER_VOTE == 0)
        vote_for_cgroup();
    return 0;
}

INLINE int page_is_sampled(__u64 address, __u32 shift)
{
#pragma unroll
    for (__u32 level = 0; level < EVENT_MAX_LEVELS; level++) {
        if (level >= settings.level_count)
            break;
        if (sample_holds(address >> settings.block_bits[level], settings.salts[level], shift))
            return 1;
    }
    return 0;
}

GLOBAL int level_may_hold(__u64 first, __u64 last, __u64 salt, __u32 shift)
{
    return sample_may_hold(first, last, salt, shift);
}

GLOBAL int range_is_sampled(__u64 first, __u64 last, __u32 shift)
{
    for (__u32 level = 0; level < EVENT_MAX_LEVELS && level < settings.level_count; level++) {
        __u32 bits = settings.block_bits[level];

        if (level_may_hold(first >> bits, last >> bits, settings.salts[level], shift))
            return 1;
    }
    return 0;
}

INLINE void skip(struct counters *count, __u32 stream, __u64 pages, __u32 flags)
{
    count->skipped[stream][flags & (EVENT_CLASSES - 1)]++;
    if (pages > 1)
        count->skipped[stream][(flags | EVENT_SEQUENTIAL) & (EVENT_CLASSES - 1)] += pages - 1;
}

/*
 * One request of the references or of the disks' traffic; `stream` is a constant. `address` is the
 * sample address of its first page.
 */
INLINE void submit(struct counters *count, __u32 stream, __u64 object, __u64 address,
                   __u64 first_page, __u64 pages, __u32 flags)
{
    __u32 shift = ONCE(control.shift[stream]);

    if (!stream)
        count->requests++;
    if (pages == 1 ? page_is_sampled(address, shift)
                   : range_is_sampled(address, address + pages - 1, shift))
        emit(object, first_page, pages, flags | stream << EVENT_STREAM_SHIFT, shift);
    else
        skip(count, stream, pages, flags);
}
