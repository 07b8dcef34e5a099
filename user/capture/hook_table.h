/* Every place in the kernel that a program can attach to. */
#pragma once

#include <stddef.h>

#include "capture/hooks.h"

struct hook {
    enum feature feature;
    const char *program;
    const char *target;
    /* The struct that a tracepoint's first argument points to; NULL if the target is a function. */
    const char *first_argument;
    unsigned arguments; /* of a function */
    bool on_hits;       /* it runs even if the data is cached, so --light does without it */
};

#define MOST_HOOKS 32

extern const struct hook hook_table[];
extern const size_t hook_count;

/* The module that may hold a feature's tracepoints, or NULL if they are in the kernel proper. */
const char *feature_module(enum feature feature);
