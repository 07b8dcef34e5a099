/* Every place in the kernel that a program can attach to, grouped by what they provide. */
#pragma once

#include <stddef.h>

#include "capture/hooks.h"

struct btf;

enum hook_kind {
    HOOK_TRACEPOINT,
    HOOK_RAW_TRACEPOINT, /* its program loads without the module that holds it */
    HOOK_FENTRY,         /* or fexit */
    HOOK_KPROBE,
    HOOK_KRETPROBE,
};

enum hook_flag {
    HOOK_ON_HITS = 1 << 0,    /* it runs even if the data is cached, so --light does without it */
    HOOK_IF_PRESENT = 1 << 1, /* a kernel that lacks the target has no need of it */
};

struct hook {
    enum hook_kind kind;
    const char *program;
    const char *target;
    /* The struct that the target's first argument points to; NULL if no BTF describes the target.
     */
    const char *first_argument;
    unsigned flags;
    unsigned arguments; /* how many the target must take, if that matters */
};

#define MOST_HOOKS 6

/* One way to provide a feature. A feature uses only one, so nothing is counted twice. */
struct hook_method {
    enum feature feature;
    struct hook hooks[MOST_HOOKS + 1]; /* up to one with no program */
    const char *name;                  /* for people, if it provides reads */
    /* If not NULL, the method is only for the kernels of which this is true. */
    bool (*suits)(const struct btf *vmlinux);
};

/* Each feature's methods, the best first. */
extern const struct hook_method hook_methods[];
extern const size_t hook_method_count;

/* The module that may hold a feature's targets, or NULL if they are in the kernel proper. */
const char *feature_module(enum feature feature);
bool hook_is_kprobe(const struct hook *hook);
