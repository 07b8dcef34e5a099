/* An LRU stack kept as a plain array: too slow to use, and too simple to be wrong. */
#pragma once

#include "stack/engine.h"

/*
 * The histograms of one block size, with every distance exact. Requests of a class in `deaf_to` are
 * left out. The caller frees the result.
 */
struct level_histograms *naive_histograms(const struct request *requests, size_t count,
                                          uint64_t block_size, unsigned deaf_to);
