#include "capture/watches.h"

#include <stdbool.h>

#include "base/alloc.h"

static struct watch *find(const struct watch_list *list, uint32_t device)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->watches[i].device == device)
            return &list->watches[i];
    return NULL;
}

void watch_list_add(struct watch_list *list, uint32_t device, uint32_t flags)
{
    struct watch *watch = find(list, device);

    if (watch) {
        watch->flags |= flags;
        return;
    }
    list->watches = xreallocarray(list->watches, list->count + 1, sizeof(*watch));
    list->watches[list->count++] = (struct watch){device, flags, {.key = device}};
}

void watch_list_set_key(struct watch_list *list, uint32_t device, uint32_t key)
{
    struct watch *watch = find(list, device);

    if (!watch)
        return;
    watch->detail.key = key;
    watch->flags |= key != device ? WATCH_RENUMBERED : 0;
}

void watch_list_set_compression(struct watch_list *list, uint32_t device, uint32_t code)
{
    struct watch *watch = find(list, device);

    if (watch)
        watch->detail.compression = code;
}

uint32_t watch_list_flags(const struct watch_list *list, uint32_t device)
{
    const struct watch *watch = find(list, device);

    return watch ? watch->flags : 0;
}

static void store(__u64 *entry, uint32_t device, uint32_t flags)
{
    __atomic_store_n(entry, (__u64)device << 32 | flags, __ATOMIC_RELEASE);
}

/* The device's own entry, or else the first one on its way that is not in use. */
static __u64 *place_for(__u64 table[WATCH_SLOTS], uint32_t device)
{
    __u64 *unused = NULL;

    for (uint32_t probe = 0; probe < WATCH_PROBES; probe++) {
        __u64 *entry = &table[(WATCH_HOME(device) + probe) % WATCH_SLOTS];

        if (*entry >> 32 == device)
            return entry;
        if (!unused && !(uint32_t)*entry)
            unused = entry;
    }
    return unused;
}

size_t watch_list_install(const struct watch_list *list, __u64 table[WATCH_SLOTS],
                          struct watch_detail details[WATCH_SLOTS])
{
    size_t left_out = 0;

    for (size_t slot = 0; slot < WATCH_SLOTS; slot++) {
        uint32_t device = (uint32_t)(table[slot] >> 32);

        if ((uint32_t)table[slot] && !find(list, device))
            store(&table[slot], device, 0);
    }
    for (const struct watch *watch = list->watches; watch < list->watches + list->count; watch++) {
        __u64 *entry = place_for(table, watch->device);

        if (!entry) {
            left_out++;
            continue;
        }
        details[entry - table] = watch->detail;
        store(entry, watch->device, watch->flags);
    }
    return left_out;
}
