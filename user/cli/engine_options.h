/* The options of every command that runs the engine. */
#pragma once

#include "cli/command.h"
#include "stack/engine.h"

struct block_size_set {
    size_t count;
    uint64_t sizes[MAX_LEVELS]; /* ascending */
};

struct engine_options {
    struct given_options given;
    struct block_size_set block_sizes;
    uint64_t memory_bytes;
    uint64_t seed;
    uint64_t window;
    bool exact;
};

extern const struct option_spec engine_option_specs[];

/*
 * Lays the options that were given over `config`, which holds the defaults, a recording's settings
 * or those of the configuration file. Fails with a usage error if they contradict each other.
 */
int engine_options_apply(const struct engine_options *options, struct engine_config *config,
                         struct error *err);
