/* The options of every command that gives advice. */
#pragma once

#include "cli/command.h"
#include "config/config.h"

/* Zeroed, it stands for the defaults. The strings live in argv. */
struct advice_options {
    const char *config_path;
    const char *budget;
    const char *own;
    const char *rate;
    bool add;

    const char *target_latency;
    const char *target_hit_ratio;
    const char *weight;
    const char *sizes;
    const char *shrink;
};

/* --config, --budget, --add, --own and --rate. */
extern const struct option_spec advice_option_specs[];
/* Questions other than the best use of a budget. They fill in the same struct. */
extern const struct option_spec question_option_specs[];

/*
 * Reads the configuration file, if any, and applies the options over it. Call it again to reload.
 * The caller frees `config` with config_free(); a failure leaves nothing to free.
 */
int advice_options_load(const struct advice_options *options, struct config *config,
                        struct error *err);
