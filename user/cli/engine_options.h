/* The options of every command that runs the engine. */
#pragma once

#include "cli/command.h"
#include "stack/engine.h"

/* Zeroed, it stands for the defaults. */
struct engine_options {
    size_t level_count;
    uint64_t block_sizes[MAX_LEVELS];
    uint64_t memory_bytes;
    uint64_t seed;
    uint64_t window;
    bool exact;
};

extern const struct option_spec engine_option_specs[];

/* Fails with a usage error if the options contradict each other. */
int engine_options_resolve(const struct engine_options *options, struct engine_config *config,
                           struct error *err);
