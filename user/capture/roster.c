#include "capture/roster.h"

#include "base/clock.h"

/* Major number 4095, which no driver has. */
#define FIRST_SPARE_KEY 0xfff00000

bool roster_is_sound(const struct roster *roster)
{
    bool sound = roster->pool_count <= MAX_POOLS && roster->device_count <= ROSTER_DEVICES;

    for (size_t i = 0; sound && i < roster->device_count; i++)
        sound = roster->devices[i].pool < roster->pool_count || roster->devices[i].pool == NO_POOL;
    return sound;
}

static bool is_key(const struct roster *roster, uint64_t key)
{
    for (size_t i = 0; i < roster->device_count; i++)
        if (roster->devices[i].key == key)
            return true;
    return false;
}

struct roster_device *roster_enrol(struct roster *roster, uint64_t id, uint32_t number,
                                   uint64_t now)
{
    struct roster_device *entry = roster->devices, *end = entry + roster->device_count;
    struct roster_device *oldest = entry;
    uint64_t key = number;

    for (; entry < end && entry->id != id; entry++)
        oldest = entry->seen_at < oldest->seen_at ? entry : oldest;
    if (entry == end) {
        for (uint64_t spare = FIRST_SPARE_KEY; is_key(roster, key); spare++)
            key = spare;
        if (roster->device_count < ROSTER_DEVICES)
            roster->device_count++;
        else
            entry = oldest;
        *entry = (struct roster_device){.id = id, .key = key, .pool = NO_POOL};
    }
    entry->seen_at = now;
    return entry;
}

unsigned roster_mixed_pool(const struct roster *roster)
{
    for (unsigned pool = 0; pool < roster->pool_count; pool++)
        if (roster->pools[pool].mixed)
            return pool;
    return NO_POOL;
}

static bool is_long_gone(const struct roster_pool *pool, uint64_t now)
{
    return !pool->mixed && (double)now - (double)pool->seen_at > WEEK;
}

unsigned roster_room(const struct roster *roster, unsigned limit, uint64_t now)
{
    unsigned room = limit > roster->pool_count ? limit - (unsigned)roster->pool_count : 0;

    for (size_t pool = 0; pool < roster->pool_count; pool++)
        room += is_long_gone(&roster->pools[pool], now);
    return room;
}

static bool is_pool_id(const struct roster *roster, uint64_t id)
{
    for (size_t pool = 0; id && pool < roster->pool_count; pool++)
        if (roster->pools[pool].id == id)
            return true;
    return false;
}

unsigned roster_open_pool(struct roster *roster, unsigned limit, uint64_t id, uint64_t now)
{
    unsigned pool = (unsigned)roster->pool_count;

    if (pool < limit)
        roster->pool_count++;
    else
        for (pool = 0; !is_long_gone(&roster->pools[pool], now);)
            pool++;
    for (size_t i = 0; i < roster->device_count; i++)
        if (roster->devices[i].pool == pool)
            roster->devices[i].pool = NO_POOL;
    /* A volume that moves to other disks leaves its old pool behind, and that keeps the id. */
    while (is_pool_id(roster, id))
        id += 2;
    roster->pools[pool] = (struct roster_pool){.id = id, .seen_at = now};
    return pool;
}
