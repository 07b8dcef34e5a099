/*
 * What must be remembered of devices from one run to the next: which pool each belongs to, and the
 * number by which its data is known. The agent saves it in its state.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "stream/request.h"

#define ROSTER_DEVICES 1024
#define NO_POOL MAX_POOLS

/* Every member is a 64-bit word. Times are seconds since 1970. A zeroed struct is empty. */
struct roster {
    uint64_t pool_count;
    struct roster_pool {
        uint64_t id; /* 0 for the counts of a release that knew no pools */
        uint64_t size_bytes;
        uint64_t seen_at;
        uint64_t mixed; /* it takes all that gets no pool of its own */
    } pools[MAX_POOLS];
    uint64_t device_count;
    struct roster_device {
        uint64_t id;
        uint64_t key;
        uint64_t pool;
        uint64_t seen_at;
    } devices[ROSTER_DEVICES];
};

bool roster_is_sound(const struct roster *roster);

/*
 * The entry of a device, which is made if there is none. Its key is then its number, unless that
 * is another's key. If the roster is full, the device that was seen longest ago makes room.
 */
struct roster_device *roster_enrol(struct roster *roster, uint64_t id, uint32_t number,
                                   uint64_t now);

/* The number of the mixed pool, or NO_POOL. */
unsigned roster_mixed_pool(const struct roster *roster);
/* How many more pools can be opened: the unused numbers, and those of pools gone for a week. */
unsigned roster_room(const struct roster *roster, unsigned limit, uint64_t now);
/* There must be room. Returns the new pool's number. */
unsigned roster_open_pool(struct roster *roster, unsigned limit, uint64_t id, uint64_t now);
