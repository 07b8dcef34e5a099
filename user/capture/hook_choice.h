/* Which hooks to use on this kernel: found from its BTF and by trial, never from its version. */
#pragma once

#include "capture/hook_table.h"

struct btf;

/* The hooks of one method that this kernel has and that the settings want. */
struct hook_set {
    const struct hook_method *method; /* NULL if the feature cannot be had, or is not wanted */
    const struct hook *hooks[MOST_HOOKS];
    size_t count;
};

struct hook_choice {
    struct hook_set sets[FEATURE_COUNT];
    uint64_t refused;            /* bit m: method m of the table is not to be chosen */
    int refusals[FEATURE_COUNT]; /* the errno with which the kernel last refused a feature */
};

/* Takes the best method of each feature; without `files`, only of the block layer. */
void hook_choice_make(struct hook_choice *choice, const struct btf *vmlinux,
                      const struct settings *settings, bool files);
/* Rules out a feature's present method, so that the next choice takes another. */
void hook_choice_refuse(struct hook_choice *choice, enum feature feature, int refusal);

/*
 * Raw tracepoints are chosen unseen, since their module may be loaded later. This says whether it
 * is there by now with all that they need, and fills in its part of the layout.
 */
bool hook_set_finds_module(const struct hook_set *set, struct btf *vmlinux,
                           struct module_layout *layout);
