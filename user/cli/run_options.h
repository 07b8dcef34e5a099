/* The options of `run`. Each is also a key of the configuration's [run] section. */
#pragma once

#include "agent/settings.h"
#include "cli/advice_options.h"
#include "cli/engine_options.h"

struct run_options {
    struct given_options given;
    struct word_list paths;
    struct word_list devices;
    const char *output;
    const char *record;
    const char *state_dir;
    const char *textfile;
    double interval;
    double duration;
    double save_interval;
    double history_interval;
    uint64_t history_keep;
    double cpu_budget;
    bool light;
    bool json;
    bool details;

    struct engine_options engine;
    struct advice_options advice;
    char *const *command;
};

extern const struct option_spec run_option_specs[];

/* Reads the configuration, and lays `options`, a struct run_options, over its [run] section. */
struct agent_settings *run_options_load(void *options, struct error *err);
