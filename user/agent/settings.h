/* What the agent is told to do, from the command line and the configuration file together. */
#pragma once

#include "capture/capture.h"
#include "config/config.h"
#include "stack/engine.h"

/* A path is NULL if it was not given. Strings live in argv or in `config`; times are seconds. */
struct agent_settings {
    /* These hold until the agent ends. */
    struct engine_config engine;
    struct capture_config capture; /* but for its block sizes and seed, which are the engine's */
    const char *state_dir;
    const char *record;
    double duration;      /* 0 for no limit */
    char *const *command; /* NULL for none */
    bool json;

    /* These change on a reload. */
    const char *config_path;
    struct config config;
    const char *output;
    const char *textfile;
    double interval;
    double save_interval;
    double history_interval;
    uint64_t history_keep; /* 0 for no dated files */
    bool details;
};

/* Where settings come from. `load` returns new ones at each call, or NULL. */
struct settings_source {
    struct agent_settings *(*load)(void *context, struct error *err);
    void *context;
};

/* Frees the struct, `config`, and the arrays of paths and devices. Accepts NULL. */
void settings_free(struct agent_settings *settings);
/* The name of a setting that differs and takes a restart, or NULL. */
const char *settings_needing_restart(const struct agent_settings *old,
                                     const struct agent_settings *fresh);
/* Whether standard output carries a profile or a recording, so that reports cannot go there. */
bool settings_take_stdout(const struct agent_settings *settings);
