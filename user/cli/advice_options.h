/* The options of every command that gives advice. */
#pragma once

#include "cli/command.h"
#include "config/advice_keys.h"

/* Zeroed, it stands for the defaults. The strings live in argv. */
struct advice_options {
    struct given_options given;
    const char *config_path;
    struct advice_keys keys;
    /* These two name tiers, so they are parsed once the configuration has been read. */
    const char *own;
    const char *sizes;
    uint64_t stored_bytes;
    double target_latency, target_hit_ratio, shrink, weight;
};

extern const struct option_spec advice_option_specs[];
#define ADVICE_OPTION_GROUPS(options)                                                              \
    OPTION_GROUP(advice_option_specs, options), OPTION_GROUP(advice_key_specs, &(options)->keys)

/* For the commands that read profiles. `run` measures this itself. */
extern const struct option_spec stored_option_specs[];
#define PROFILE_ADVICE_GROUPS(options)                                                             \
    ADVICE_OPTION_GROUPS(options), OPTION_GROUP(stored_option_specs, options)

/* Questions other than the best use of a budget. Their values are a struct advice_options. */
extern const struct option_spec question_option_specs[];

/*
 * Reads the configuration file, if any, and applies the options over it. Call it again to reload.
 * The caller frees `config` with config_free(); a failure leaves nothing to free.
 */
int advice_options_load(const struct advice_options *options, struct config *config,
                        struct error *err);
