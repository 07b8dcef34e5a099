/*
 * What one tier costs, in money and in time. The cost model and the papers' formulas share these.
 */
#pragma once

#include "config/config.h"

/* The time to move bytes through a tier; none if it has no bandwidth. */
static inline double tier_transfer_seconds(const struct tier *tier, double bytes)
{
    return tier->bandwidth ? bytes / tier->bandwidth : 0;
}

/* The time for which that keeps the whole tier busy. An array moves several requests at once. */
static inline double tier_busy_transfer_seconds(const struct tier *tier, double bytes)
{
    return tier->total_bandwidth > tier->bandwidth && tier->bandwidth
               ? bytes / tier->total_bandwidth
               : tier_transfer_seconds(tier, bytes);
}

/* The mean time of an access. One that continues a sequential run pays no latency. */
static inline double tier_seconds(const struct tier *tier, double block_size,
                                  double sequential_share)
{
    return tier->latency_seconds * (1 - sequential_share) + tier_transfer_seconds(tier, block_size);
}

/* What is paid once: the fixed cost, and one machine's part of the start-up cost. */
static inline double tier_overhead(const struct tier *tier, double units)
{
    return tier->fixed_cost + tier->startup_cost / units;
}

/* The price of a tier of this size, bought new. */
static inline double tier_cost(const struct tier *tier, double size_bytes, double units)
{
    return size_bytes * tier->price_per_byte + tier_overhead(tier, units);
}

/* Jacob's ratio c(i) t(j+1) / (c(j) t(i+1)), given the time of a miss in each of the two tiers. */
static inline double tier_psi(const struct tier *i, double i_miss_seconds, const struct tier *j,
                              double j_miss_seconds)
{
    return i->price_per_byte * j_miss_seconds / (j->price_per_byte * i_miss_seconds);
}

static inline struct cache_layout tier_layout(const struct tier *tier, uint64_t size_bytes,
                                              uint64_t block_size)
{
    if (tier->kind->usual_record_bytes)
        block_size = tier->record_bytes ? tier->record_bytes : tier->kind->usual_record_bytes;
    return cache_layout(tier->kind, size_bytes, block_size);
}
