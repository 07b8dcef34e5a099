#include "curve/ram_share.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"

#define BISECTIONS 48

static double edge_bytes(uint64_t block_size, unsigned bin)
{
    return capacity_of_bin(bin, block_size, 0);
}

/* In proportion to the footprints, but what a full pool cannot use goes to the others. */
static void guess_parts(double *parts, const struct ram_claim *claims, size_t count,
                        double ram_bytes)
{
    double all = 0;
    unsigned full = 0;

    for (size_t i = 0; i < count; i++)
        all += claims[i].most_bytes;
    for (size_t i = 0; i < count; i++)
        parts[i] = claims[i].most_bytes * ram_bytes / all;
    for (size_t round = 0; round < count && ram_bytes < all; round++) {
        double left = ram_bytes, footprints = 0;

        for (size_t i = 0; i < count; i++) {
            left -= full >> i & 1 ? claims[i].most_bytes : 0;
            footprints += full >> i & 1 ? 0 : claims[i].footprint_bytes;
        }
        for (size_t i = 0; i < count; i++) {
            if (!(full >> i & 1))
                parts[i] =
                    fmin(left * claims[i].footprint_bytes / footprints, claims[i].most_bytes);
            full |= (unsigned)(parts[i] >= claims[i].most_bytes) << i;
        }
    }
}

/* First touches are left out, since the two curves may have counted them in different samples. */
static double repeated_misses(const struct curve *curve, double capacity_bytes)
{
    return curve_misses(curve, capacity_bytes) - curve->first_touches;
}

/* The capacity nearest to the guess at which the pool alone misses as it did in the shared RAM. */
static double correct_guess(const struct ram_claim *claim, double guess, double ram_bytes)
{
    const struct curve *shared = claim->shared;

    if (shared->references == 0 || curve_bin_within(shared, ram_bytes) < 0)
        return guess;

    double misses = repeated_misses(shared, ram_bytes),
           guessed = repeated_misses(claim->own, guess);
    double slack = curve_error(shared, ram_bytes) * shared->references / 2;
    bool more = guessed > misses + slack;
    double wrong = guess, right = more ? ram_bytes : 0;

    if (fabs(guessed - misses) <= slack)
        return guess;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (wrong + right) / 2, excess = repeated_misses(claim->own, middle) - misses;

        *((more ? excess > slack : excess < -slack) ? &wrong : &right) = middle;
    }
    return right;
}

void ram_shares_find(struct ram_share *shares, const struct ram_claim *claims, size_t count)
{
    uint64_t block_size = claims[0].own->block_size;
    double parts[MAX_POOLS];

    for (unsigned bin = 0; bin < BIN_COUNT; bin++) {
        double ram_bytes = edge_bytes(block_size, bin);

        guess_parts(parts, claims, count, ram_bytes);
        for (size_t i = 0; i < count; i++) {
            shares[i].block_size = block_size;
            shares[i].own_bytes[bin] = fmax(correct_guess(&claims[i], parts[i], ram_bytes),
                                            bin ? shares[i].own_bytes[bin - 1] : 0);
        }
    }
}

double ram_share_own(const struct ram_share *share, double ram_bytes)
{
    return share ? bins_value_at(share->own_bytes, share->block_size, ram_bytes, 0) : ram_bytes;
}

double ram_share_whole(const struct ram_share *share, double own_bytes)
{
    unsigned low = 0, high = BIN_COUNT - 1;

    if (!share || own_bytes <= 0)
        return own_bytes;
    while (low < high) {
        unsigned middle = (low + high) / 2;

        if (share->own_bytes[middle] >= own_bytes)
            high = middle;
        else
            low = middle + 1;
    }
    return edge_bytes(share->block_size, low);
}

void curve_to_shared_ram(struct curve *curve, const struct ram_share *share)
{
    if (!share)
        return;

    struct curve *own = xcalloc(1, sizeof(*own));
    uint64_t size = curve->block_size;

    *own = *curve;
    curve->first_bin =
        bin_holding(size, ram_share_whole(share, curve_capacity(own, own->first_bin)));
    curve->last_bin = bin_holding(size, ram_share_whole(share, curve_capacity(own, own->last_bin)));
    curve->footprint_bytes = ram_share_whole(share, own->footprint_bytes);
    curve->measured_bytes = ram_share_whole(share, own->measured_bytes);
    if (own->limit_bytes > 0)
        curve->limit_bytes =
            edge_bytes(size, bin_holding(size, ram_share_whole(share, own->limit_bytes)));
    for (unsigned bin = 0; bin < BIN_COUNT; bin++) {
        double bytes = fmax(ram_share_own(share, edge_bytes(size, bin)),
                            bin < curve->last_bin ? 0 : edge_bytes(size, own->last_bin));

        curve->misses[bin] = bins_value_at(own->misses, size, bytes, own->references);
        curve->low[bin] = bins_value_at(own->low, size, bytes, own->references);
        curve->high[bin] = bins_value_at(own->high, size, bytes, own->references);
        curve->sampling.count_variance[bin] =
            bins_value_at(own->sampling.count_variance, size, bytes, 0);
        curve->sampling.share_variance[bin] =
            bins_value_at(own->sampling.share_variance, size, bytes, 0);
    }
    free(own);
}
