/*
 * The command of `run -- COMMAND`. It is forked before the agent changes anything about itself, and
 * held until the hooks are attached. So it keeps the caller's privileges, signal mask, dispositions
 * and descriptors, and none of its I/O is missed.
 */
#pragma once

#include <sys/types.h>

#include "base/error.h"

/* A zeroed struct stands for no command. */
struct child {
    const char *name;
    pid_t pid; /* 0 once it has ended */
    bool held; /* it has not yet been told to start */
    int start; /* pipes, open while it is held */
    int result;
    int status; /* once it has ended, as a shell gives it: 128 + n after signal n */
};

/* With `divert_output`, its standard output goes to standard error. */
int child_fork(struct child *child, char *const *argv, bool divert_output, struct error *err);
/* If the command cannot be run, this fails and the status is 126 or 127. */
int child_start(struct child *child, struct error *err);
void child_signal(const struct child *child, int signal);
/* Whether it has ended. Never waits. */
bool child_reap(struct child *child);
/* Ends a child that is still held, without running the command. */
void child_cancel(struct child *child);
