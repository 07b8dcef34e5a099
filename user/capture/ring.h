/*
 * The reader of the BPF ring buffer. libbpf's maps the data twice so that a record can wrap, which
 * doubles the resident size, and makes a call per record. Our records never wrap.
 */
#pragma once

#include <linux/types.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "bpf/event.h"

struct ring {
    uint64_t *consumer;
    uint64_t *producer;
    const unsigned char *data;
    size_t page_bytes;
};

int ring_open(struct ring *ring, int map_fd, struct error *err);
void ring_close(struct ring *ring);

/* The position after the newest record. */
uint64_t ring_end(const struct ring *ring);
/* Takes up to `room` events that lie before `end`, and returns how many. 0 means none is left. */
size_t ring_take(struct ring *ring, uint64_t end, struct event *events, size_t room);
