/* What the running kernel offers, learnt from its BTF and never from its version number. */
#pragma once

#include <linux/types.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "bpf/event.h"

struct btf;

/* Fails, with the remedy, if this process may not load tracing programs. */
int kernel_check_privilege(struct error *err);
/* Whether BPF descriptors can be used with no capability once they are open. */
bool kernel_allows_open_objects(const struct btf *vmlinux);
/*
 * Whether a tracepoint's program can be preempted. Until it runs again, the kernel skips that
 * program for every other task on the CPU.
 */
bool kernel_preempts_tracepoints(const struct btf *vmlinux);

/* These take megabytes, so release them soon with btf__free. */
struct btf *kernel_types(struct error *err);
/* A loaded module's types on top of the kernel's, or NULL if it has none of its own. */
struct btf *kernel_module_types(struct btf *vmlinux, const char *module);
/* A number that changes when a module is loaded again; 0 while it is not loaded. */
uint64_t kernel_module_identity(const char *module);
/* Whether the ZFS that is loaded lets O_DIRECT bypass its ARC. */
bool kernel_zfs_has_direct_io(void);

bool kernel_has_struct(const struct btf *types, const char *name);
/* Whether the tracepoint exists and its first argument points to a struct of this name. */
bool kernel_has_tracepoint(const struct btf *types, const char *name, const char *first_argument);
/* The same for a function, which must also take this many arguments unless that is 0. */
bool kernel_has_function(const struct btf *types, const char *name, const char *first_argument,
                         unsigned arguments);

/* Each fills in its own part of the layout, or returns false. */
bool kernel_xfs_layout(const struct btf *types, struct module_layout *layout);
bool kernel_btrfs_layout(const struct btf *types, struct module_layout *layout);
