#include "capture/ring.h"

#include <errno.h>
#include <linux/bpf.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define RECORD_BYTES (BPF_RINGBUF_HDR_SZ + sizeof(struct event))

_Static_assert(RING_BYTES % RECORD_BYTES == 0, "a record would wrap around the ring's end");

int ring_open(struct ring *ring, int map_fd, struct error *err)
{
    size_t page_bytes = (size_t)sysconf(_SC_PAGESIZE);
    void *consumer = mmap(NULL, page_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, map_fd, 0);
    void *producer;

    if (consumer == MAP_FAILED)
        return error_errno(err, errno, "cannot map the BPF ring buffer");
    *ring = (struct ring){.consumer = consumer, .page_bytes = page_bytes};
    producer =
        mmap(NULL, page_bytes + RING_BYTES, PROT_READ, MAP_SHARED, map_fd, (off_t)page_bytes);
    if (producer == MAP_FAILED)
        return error_errno(err, errno, "cannot map the BPF ring buffer");
    ring->producer = producer;
    ring->data = (const unsigned char *)producer + page_bytes;
    return 0;
}

void ring_close(struct ring *ring)
{
    if (ring->consumer)
        munmap(ring->consumer, ring->page_bytes);
    if (ring->producer)
        munmap(ring->producer, ring->page_bytes + RING_BYTES);
    *ring = (struct ring){0};
}

uint64_t ring_end(const struct ring *ring)
{
    return __atomic_load_n(ring->producer, __ATOMIC_ACQUIRE);
}

size_t ring_take(struct ring *ring, uint64_t end, struct event *events, size_t room)
{
    uint64_t position = *ring->consumer;
    size_t count = 0;

    for (; position < end && count < room; position += RECORD_BYTES) {
        const unsigned char *record = ring->data + position % RING_BYTES;

        /* A program on another CPU is a few instructions from finishing this one. */
        while (__atomic_load_n((const uint32_t *)(const void *)record, __ATOMIC_ACQUIRE) &
               BPF_RINGBUF_BUSY_BIT)
            sched_yield();
        memcpy(&events[count++], record + BPF_RINGBUF_HDR_SZ, sizeof(*events));
    }
    __atomic_store_n(ring->consumer, position, __ATOMIC_RELEASE);
    return count;
}
