/*
 * Which records the miniatures of the ARC are given. The sample is that of one of the engine's
 * levels, so a request that the kernel leaves out at some rate touches no record sampled at it.
 */
#pragma once

#include "stack/engine.h"
#include "stream/arc_settings.h"

struct arc_sampler {
    /* By the bits of a record's pages. */
    struct {
        uint64_t salt;
        unsigned block_bits;
        bool is_level; /* false if no level's blocks are as large as the record */
    } units[MOST_RECORD_BITS + 1];
};

struct arc_sampler arc_sampler_for(const struct engine_config *config);
/* The largest shift at which a record of 2^bits pages is in the sample. */
unsigned arc_sample_depth(const struct arc_sampler *sampler, uint64_t address, unsigned bits);
