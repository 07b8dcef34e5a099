/* What the parts of a running agent share. Only the main thread uses it. */
#pragma once

#include <signal.h>

#include "agent/child.h"
#include "agent/collector.h"
#include "agent/console.h"
#include "agent/settings.h"
#include "agent/state_dir.h"
#include "measure/meter.h"
#include "trace/recording/recorder.h"

/* The kinds of file that the agent writes. A failure to write one does not stop the others. */
enum outlet {
    OUTLET_STATE,
    OUTLET_PROFILE,
    OUTLET_PERIODS,
    OUTLET_METRICS,
    OUTLET_HISTORY,
    OUTLET_COUNT,
};

struct session {
    struct settings_source source;
    struct agent_settings *first;    /* those of the start, for what a reload cannot change */
    struct agent_settings *settings; /* the latest, which may be `first` */
    bool reload_failed;

    struct child child;
    struct console console;
    struct state_dir dir;
    struct collector *collector;
    struct recorder *recorder;

    struct state state;
    struct meter meter;
    uint64_t engine_bytes; /* at the last snapshot */
    /* What earlier runs on the same state had counted, and when the first began. */
    struct observed earlier;
    double earlier_seconds;
    size_t earlier_pool_count;
    struct pool_sighting *earlier_pools;
    double start_time;
    double attached_at; /* on the steady clock */

    uint64_t reports_printed;
    struct error failures[OUTLET_COUNT]; /* of the last write; empty text if it worked */
};

/*
 * Loads the settings and the state, attaches, drops privileges and starts collecting. `session` is
 * zeroed but for its source. Call session_close whatever the result.
 */
int session_open(struct session *session, struct error *err);
void session_close(struct session *session);

/* Brings state.total up to date, and leaves the collector paused. */
int session_snapshot(struct session *session, struct error *err);
/* Writes the recording, if there is one, and detaches. Call it after the last snapshot. */
int session_detach(struct session *session, struct error *err);
/* Takes new settings, or says why not and keeps the old ones. */
void session_reload(struct session *session);

/* The signals that session_open blocks, for the caller to read. */
void session_signals(sigset_t *signals);
