/*
 * A request to LVM or RAID is queued there, and queued again on the disk below. A trace of the
 * whole machine has both. Remap events link the two, so that only the first counts.
 */
#pragma once

#include "trace/formats/block_events.h"

#define STACK_DEVICES 256
#define STACK_REMAPS 64

/* Start it zeroed. */
struct device_stack {
    size_t device_count;
    struct stacked_device {
        uint64_t number;
        bool queued;    /* requests were counted on it */
        bool carries;   /* it was handed requests that were counted above */
        bool passes_on; /* it handed requests down */
        bool is_disk;
    } devices[STACK_DEVICES];

    size_t remap_count; /* counted requests that are on their way down */
    struct pending_remap {
        uint64_t from, offset, bytes;
    } remaps[STACK_REMAPS];
};

/* Whether a queued request is new, and not one that was counted on a device above. */
bool device_stack_queue(struct device_stack *stack, const struct access *access);
void device_stack_remap(struct device_stack *stack, uint64_t from, uint64_t from_offset,
                        const struct access *to);
/* Only a device at the bottom issues requests to a driver. */
void device_stack_note_disk(struct device_stack *stack, uint64_t device);
/* Warns if devices seem to be stacked, but the trace has no remap events to tell. */
void device_stack_warn(const struct device_stack *stack, struct reader *reader);
