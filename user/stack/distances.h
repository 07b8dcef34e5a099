/*
 * The hot loop: runs a window's messages through the deep stack below it, and counts the stack
 * distance of every staged block. It is compiled once for each instruction set.
 */
#pragma once

#include "stack/deep.h"
#include "stack/engine.h"

/* A message's class holds its pool in the bits above the request's class. */
#define CLASS_POOL_SHIFT 3

/* One pool's buffered reads, at their distances among the references of all pools. */
struct pool_counts {
    uint64_t references[2]; /* random and sequential, as in enum request_flag */
    struct histogram classes[2];
};

/* Hits inside the window are not counted: they are what is left of the total. `pools` may be NULL.
 */
typedef void distances_function(struct deep_stack *deep, unsigned window_size,
                                const struct messages *messages, struct level_histograms *counts,
                                struct pool_counts *const *pools);

/* NULL if this processor lacks the instruction set. */
distances_function *distances_for(enum engine_isa isa);
