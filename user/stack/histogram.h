/*
 * Stack-distance histograms: what the engine measures and a profile stores.
 *
 * Bin b counts the references whose distance d, in blocks, has bin_edge(b - 1) < d <= bin_edge(b).
 * Distances up to 64 have a bin each. Above that there are 32 bins to an octave.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "stream/request.h"

#define MAX_LEVELS 8
#define BINS_PER_OCTAVE 32
#define BIN_COUNT 1280 /* up to 2^44 blocks */
#define REPLICATE_COUNT 8
#define BINS_PER_REPLICATE_BIN 8
#define REPLICATE_BIN_COUNT (BIN_COUNT / BINS_PER_REPLICATE_BIN)

/* The bin of a distance from 1 to 2^44. */
static inline unsigned bin_of(uint64_t distance)
{
    unsigned shift = 58 - (unsigned)__builtin_clzll((distance - 1) | BINS_PER_OCTAVE);

    return shift * BINS_PER_OCTAVE + (unsigned)((distance - 1) >> shift);
}

/* The largest distance in a bin. */
static inline uint64_t bin_edge(unsigned bin)
{
    unsigned shift = bin < BINS_PER_OCTAVE ? 0 : bin / BINS_PER_OCTAVE - 1;

    return (uint64_t)(bin - shift * BINS_PER_OCTAVE + 1) << (shift % 64);
}

struct histogram {
    uint64_t bins[BIN_COUNT];
    uint64_t first_touches;
};

/*
 * One eighth of the sample, over all classes and in coarser bins. The spread between the eighths
 * gives the sampling error. A reference of weight w > 1 adds 2w - 1, close to 2 sqrt(w (w - 1)).
 */
struct replicate {
    uint64_t bins[REPLICATE_BIN_COUNT];
    uint64_t first_touches;
};

/* One block size. Under sampling the counts are estimates for the whole stream. */
struct level_histograms {
    uint64_t block_size;                   /* bytes */
    uint64_t resolution_blocks;            /* smaller capacities are not resolved */
    uint64_t footprint_blocks;             /* distinct blocks in the stack */
    unsigned shift;                        /* the sampling rate is now 2^-shift */
    unsigned peak_shift;                   /* 0 if every count is exact */
    struct histogram classes[CLASS_COUNT]; /* indexed by enum request_flag */
    struct replicate replicates[REPLICATE_COUNT];
};

struct histograms {
    uint64_t references[CLASS_COUNT]; /* exact, even under sampling */
    size_t level_count;
    struct level_histograms *levels[MAX_LEVELS]; /* by ascending block size */
    /*
     * The smallest block size again, without the direct references, which take no room in the page
     * cache. NULL unless the stream mixes direct and buffered references.
     */
    struct level_histograms *buffered;
};

/* Copies into a zeroed level. It leaves empty classes untouched, so that they take no memory. */
void level_histograms_fill(struct level_histograms *to, const struct level_histograms *from);

/* All of these accept a zeroed struct as an empty one. */
void histograms_free(struct histograms *histograms);
void histograms_copy(struct histograms *to, const struct histograms *from);
bool histograms_same_block_sizes(const struct histograms *a, const struct histograms *b);
/* Adds a later period with the same block sizes. */
void histograms_add(struct histograms *sum, const struct histograms *later);
/* Leaves what was counted after `earlier`, an older snapshot of the same engine. */
void histograms_subtract(struct histograms *now, const struct histograms *earlier);

/* Adds or subtracts. It stops at zero, and at the largest integer that a JSON reader is sure to
 * take. */
void counts_combine(uint64_t *to, const uint64_t *from, size_t count, bool add);
