/*
 * What device-mapper's devices do. sysfs shows only their names and what they rest on. Asking for
 * the tables takes CAP_SYS_ADMIN, which the agent gives up, so the last answers are kept.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct mapping {
    uint32_t device;
    char name[128];
    char target[16];     /* the type of its first target */
    char arguments[256]; /* of a cache or an array; never of a target that may hold a key */
};

/* A zeroed struct is empty. The caller frees `list`. */
struct mappings {
    struct mapping *list;
    size_t count;
};

/* Asks the kernel again, if it will say. */
void mappings_refresh(struct mappings *mappings);
/* NULL if the device was made after the last answer. */
const struct mapping *mappings_find(const struct mappings *mappings, uint32_t device,
                                    const char *name);
