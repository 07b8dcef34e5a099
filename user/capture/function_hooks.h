/* Attaching to the kernel's functions, which some kernels refuse in one way and allow in another.
 */
#pragma once

#include <stdbool.h>

struct btf;

/*
 * Each of these attaches to the function for a moment, and returns 0 or the errno of the refusal.
 * Loading alone proves nothing: arm64 before Linux 6.4 loads fentry programs and cannot attach one.
 */
int fentry_try(const struct btf *vmlinux, const char *function);
int kprobe_try(const struct btf *vmlinux, const char *function);

/*
 * Returns a descriptor that detaches when it is closed, or -1 and errno. Unlike a tracepoint, this
 * takes the privileges that loading does. It leaves nothing behind in tracefs.
 */
int kprobe_attach(const char *function, bool on_return, int program_fd);
