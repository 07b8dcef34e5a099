#include "capture/hook_choice.h"

#include <bpf/btf.h>

#include "capture/function_hooks.h"
#include "capture/kernel.h"

static uint64_t bit_of(const struct hook_method *method)
{
    return UINT64_C(1) << (method - hook_methods);
}

static bool has_target(const struct btf *types, const struct hook *hook)
{
    if (hook->kind == HOOK_TRACEPOINT || hook->kind == HOOK_RAW_TRACEPOINT)
        return kernel_has_tracepoint(types, hook->target, hook->first_argument);
    return kernel_has_function(types, hook->target, hook->first_argument, hook->arguments);
}

/* Leaves the set empty if a target is missing. */
static void gather(struct hook_set *set, const struct hook_method *method,
                   const struct btf *vmlinux, const struct settings *settings)
{
    *set = (struct hook_set){.method = method};
    if (method->suits && !method->suits(vmlinux))
        return;
    for (const struct hook *hook = method->hooks; hook->program; hook++) {
        if (settings->light && hook->flags & HOOK_ON_HITS)
            continue;
        if (feature_module(method->feature) || has_target(vmlinux, hook)) {
            set->hooks[set->count++] = hook;
        } else if (!(hook->flags & HOOK_IF_PRESENT)) {
            set->count = 0;
            return;
        }
    }
}

static int try_functions(const struct hook_set *set, const struct btf *vmlinux)
{
    int refusal = 0;

    for (size_t i = 0; !refusal && i < set->count; i++) {
        if (set->hooks[i]->kind == HOOK_FENTRY)
            refusal = fentry_try(vmlinux, set->hooks[i]->target);
        else if (set->hooks[i]->kind == HOOK_KPROBE && !i) /* closing one is slow */
            refusal = kprobe_try(vmlinux, set->hooks[i]->target);
    }
    return refusal;
}

static bool is_wanted(const struct hook_method *method, const struct settings *settings, bool files)
{
    if (method->feature == FEATURE_ADDED_PAGES && !settings->traffic)
        return false;
    if (method->feature == FEATURE_ZFS && !kernel_module_identity(feature_module(FEATURE_ZFS)))
        return false;
    return files || method->feature == FEATURE_BLOCK_LAYER;
}

void hook_choice_make(struct hook_choice *choice, const struct btf *vmlinux,
                      const struct settings *settings, bool files)
{
    for (size_t i = 0; i < hook_method_count; i++) {
        const struct hook_method *method = &hook_methods[i];
        struct hook_set *set = &choice->sets[method->feature];
        int refusal;

        if (set->method || choice->refused & bit_of(method) || !is_wanted(method, settings, files))
            continue;
        /* Reads come first in the table, and without them the rest is of no use. */
        if (files && !settings->light && method->feature != FEATURE_READS &&
            !choice->sets[FEATURE_READS].method)
            return;
        gather(set, method, vmlinux, settings);
        refusal = try_functions(set, vmlinux);
        if (refusal || !set->count)
            hook_choice_refuse(choice, method->feature, refusal);
    }
}

void hook_choice_refuse(struct hook_choice *choice, enum feature feature, int refusal)
{
    choice->refused |= bit_of(choice->sets[feature].method);
    choice->sets[feature] = (struct hook_set){0};
    if (refusal)
        choice->refusals[feature] = refusal;
}

bool hook_set_finds_module(const struct hook_set *set, struct btf *vmlinux,
                           struct module_layout *layout)
{
    enum feature feature = set->method->feature;
    struct btf *module = kernel_module_types(vmlinux, feature_module(feature));
    const struct btf *types = module ? module : vmlinux;
    bool found = (feature != FEATURE_XFS || kernel_xfs_layout(types, layout)) &&
                 (feature != FEATURE_BTRFS || kernel_btrfs_layout(types, layout));

    for (size_t i = 0; found && i < set->count; i++)
        found = has_target(types, set->hooks[i]);
    btf__free(module);
    return found;
}
