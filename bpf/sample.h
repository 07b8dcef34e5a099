/*
 * The sampling test, shared by the BPF programs and the engine, which must agree on it. Include
 * the definition of __u64 first.
 *
 * Every page of every object has one 64-bit address, and a block's number is that address shifted
 * right. A block is in the sample at rate 2^-shift when the low `shift` bits of its ticket are
 * zero. Samples nest as the shift grows, and each block size draws its own.
 */
#pragma once

#define SAMPLE_INLINE static inline __attribute__((always_inline))

/* Objects start on a multiple of the largest block, 2^14 pages, so no two share one. */
#define SAMPLE_MAX_BLOCK_BITS 14
/* Up to this shift, every aligned run of 2^shift blocks holds exactly one sampled block. */
#define SAMPLE_STRATUM_BITS 10
#define SAMPLE_MAX_SHIFT 32

SAMPLE_INLINE __u64 sample_mix(__u64 x)
{
    x *= 0x9e3779b97f4a7c15ULL;
    x ^= x >> 32;
    x *= 0xd6e8feb86659fd93ULL;
    return x ^ (x >> 32);
}

SAMPLE_INLINE __u64 sample_address(__u64 object, __u64 page)
{
    return (sample_mix(object) << SAMPLE_MAX_BLOCK_BITS) + page;
}

/* What sets one level's sample apart. Its blocks hold 2^block_bits pages. */
SAMPLE_INLINE __u64 sample_salt(__u64 seed, unsigned int block_bits)
{
    return sample_mix(seed * 16 + block_bits + 1);
}

/*
 * Pascal's triangle modulo 2, applied to the bits of a place in a stratum. Each bit takes in only
 * higher ones, so a run still holds one sampled block, but at another place in each run: otherwise
 * the first pages of aligned requests would be sampled all or none. It is its own inverse.
 */
SAMPLE_INLINE __u64 sample_scramble(__u64 place)
{
    place ^= place >> 1 & 0x155;
    place ^= place >> 2 & 0x33;
    place ^= place >> 4 & 0x0f;
    return place ^ place >> 8;
}

SAMPLE_INLINE __u64 sample_ticket(__u64 block, __u64 salt)
{
    __u64 place = block & ((1ULL << SAMPLE_STRATUM_BITS) - 1);

    return sample_scramble(place) ^ sample_mix((block >> SAMPLE_STRATUM_BITS) ^ salt);
}

SAMPLE_INLINE int sample_holds(__u64 block, __u64 salt, unsigned int shift)
{
    return (sample_ticket(block, salt) & ((1ULL << shift) - 1)) == 0;
}

/*
 * Whether blocks `first` to `last` may hold a sampled one. A "no" is always right. A "yes" is right
 * too, unless the range is long enough to cover an aligned run.
 */
SAMPLE_INLINE int sample_may_hold(__u64 first, __u64 last, __u64 salt, unsigned int shift)
{
    unsigned int run_bits = shift < SAMPLE_STRATUM_BITS ? shift : SAMPLE_STRATUM_BITS;
    __u64 run = (1ULL << run_bits) - 1, all = (1ULL << shift) - 1;
    __u64 ticket = sample_ticket(first & ~run, salt);

    if (!(ticket & all & ~run) &&
        (first & ~run) + sample_scramble(ticket & run) - first <= last - first)
        return 1;
    if ((first & ~run) == (last & ~run))
        return 0;
    if ((last & ~run) - (first & ~run) > run + 1)
        return 1;
    ticket = sample_ticket(last & ~run, salt);
    return !(ticket & all & ~run) && sample_scramble(ticket & run) <= (last & run);
}
