/*
 * Trade-offs between cost and a value to be kept low, and the best ways to combine two of them.
 * Values are told apart only to a relative precision, which bounds the length of every list.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct tradeoff_point {
    double cost;
    double value;
    uint64_t first; /* these three say where the point came from */
    uint32_t second;
    uint32_t tag;
};

/* Cost rises and value falls from each point to the next. */
struct tradeoff {
    size_t count;
    struct tradeoff_point *points;
};

/* Keeps the cheapest point in each narrow band of values, and the lowest value of all. */
struct sieve {
    double offset;
    unsigned shift;
    uint64_t first_band;
    size_t band_count;
    struct tradeoff_point *bands;
    struct tradeoff_point lowest;
};

/*
 * A band is at most 2^-bits of (value + offset) wide, and `offset` is above zero. Values above
 * `most` share one band.
 */
void sieve_init(struct sieve *sieve, double offset, double most, unsigned bits);
void sieve_free(struct sieve *sieve);
void sieve_add(struct sieve *sieve, struct tradeoff_point point);
/* Adds the sum of every pair, with its two indexes as `first` and `second`. */
void sieve_add_sums(struct sieve *sieve, const struct tradeoff *a, const struct tradeoff *b,
                    uint32_t tag);
/* Returns the points that no other beats, and empties the sieve. The caller frees the points. */
struct tradeoff sieve_take(struct sieve *sieve);
