/* Tells the requests that continue a sequential run from those that need a seek. */
#pragma once

#include "bpf/state.h"

enum {
    STREAM_CONTINUES = 1,
    STREAM_SAME_PAGE = 2, /* it starts within the last page of its predecessor */
    STREAM_WAS_RUNNING = 4,
};

/* Records a request for the places `from` up to `to`, and says how it relates to earlier ones. */
INLINE __u32 streams_follow(struct streams *streams, __u64 from, __u64 to, int starts_file)
{
    __u32 way;

#pragma unroll
    for (way = 0; way < STREAM_WAYS; way++) {
        __u64 overlap = streams->ends[way] - from;

        if (overlap <= 1) {
            __u32 was_running = streams->running[way] & 1;

            streams->ends[way] = to;
            streams->lengths[way] = to - from;
            streams->running[way] = was_running | !overlap;
            return STREAM_CONTINUES | overlap * STREAM_SAME_PAGE | was_running * STREAM_WAS_RUNNING;
        }
    }
    way = streams->next++ & (STREAM_WAYS - 1);
    streams->ends[way] = to;
    streams->lengths[way] = to - from;
    streams->running[way] = starts_file;
    return 0;
}

/* Reads, writes and direct I/O form separate streams. */
INLINE __u64 stream_place(__u64 address, __u32 flags)
{
    return address + ((__u64)flags << 60);
}
