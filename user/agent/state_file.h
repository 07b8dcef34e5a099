/* The state file: all that a restart needs to carry on. docs/internals/formats.md describes its
 * layout. */
#pragma once

#include <stdio.h>

#include "agent/marks.h"
#include "capture/roster.h"
#include "measure/listener.h"

#define STATE_VERSION 2

/* A zeroed struct is empty. */
struct state {
    struct engine *engine;
    struct listener *listener; /* NULL if the memory limit leaves no room for one */
    struct profile total;      /* since the start, as of the same moment as the engine */
    struct marks marks;
    struct roster roster;
};

enum state_result {
    STATE_READ,
    /* Nothing can be had from the file. */
    STATE_DAMAGED,
    /* The file may be sound: it cannot be read now, is newer, or has other engine settings. */
    STATE_REFUSED,
};

int state_write(const struct state *state, FILE *out, struct error *err);
/* Checks the whole file's checksum before it parses anything. `state` is empty after a failure. */
enum state_result state_read(struct state *state, FILE *in, const struct engine_config *config,
                             struct error *err);
void state_free(struct state *state);
