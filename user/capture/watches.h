/* The agent's side of the watch table, which tells the BPF programs which devices matter. */
#pragma once

#include <linux/types.h>
#include <stddef.h>
#include <stdint.h>

#include "bpf/event.h"

struct watch {
    uint32_t device;
    uint32_t flags; /* enum watch_flag, and the pool */
    struct watch_detail detail;
};

/* A zeroed list is empty. The caller frees `watches`. */
struct watch_list {
    struct watch *watches;
    size_t count;
};

void watch_list_add(struct watch_list *list, uint32_t device, uint32_t flags);
/* Has a listed device's objects named by `key` in place of its number. */
void watch_list_set_key(struct watch_list *list, uint32_t device, uint32_t key);
void watch_list_set_compression(struct watch_list *list, uint32_t device, uint32_t code);
uint32_t watch_list_flags(const struct watch_list *list, uint32_t device);

/*
 * Makes a table that programs are reading hold just this list, without a moment's gap for a device
 * that stays. Returns how many did not fit.
 */
size_t watch_list_install(const struct watch_list *list, __u64 table[WATCH_SLOTS],
                          struct watch_detail details[WATCH_SLOTS]);
