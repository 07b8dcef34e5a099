/*
 * The hot loop: runs a window's messages through the deep stack below it, and counts the stack
 * distance of every staged block. It is compiled once for each instruction set.
 */
#pragma once

#include "stack/deep.h"
#include "stack/engine.h"

/* Hits inside the window are not counted: they are what is left of the total. */
typedef void distances_function(struct deep_stack *deep, unsigned window_size,
                                const struct messages *messages, struct level_histograms *counts);

/* NULL if this processor lacks the instruction set. */
distances_function *distances_for(enum engine_isa isa);
