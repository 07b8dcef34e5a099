/* The engine's use of the sampling test in bpf/sample.h. */
#pragma once

#include <linux/types.h>
#include <stdbool.h>
#include <stdint.h>

#include "bpf/sample.h"

struct sample {
    uint64_t salt;
    unsigned block_bits; /* a block holds 2^block_bits pages */
    unsigned shift;      /* the rate is 2^-shift */
};

static inline bool sample_has(const struct sample *sample, uint64_t block)
{
    return sample_holds(block, sample->salt, sample->shift);
}

/*
 * Of the pages at offsets `from` to `end` - 1 past `address`, the offset of the first that lies in
 * a sampled block, or `end`. It takes one hash per aligned run of blocks, not one per page.
 */
static inline uint64_t sample_next_page(const struct sample *sample, uint64_t address,
                                        uint64_t from, uint64_t end)
{
    unsigned run_bits = sample->shift < SAMPLE_STRATUM_BITS ? sample->shift : SAMPLE_STRATUM_BITS;
    uint64_t run = (UINT64_C(1) << run_bits) - 1, all = (UINT64_C(1) << sample->shift) - 1;

    while (from < end) {
        uint64_t block = (address + from) >> sample->block_bits, base = block & ~run;
        uint64_t ticket = sample_ticket(base, sample->salt) & all;
        uint64_t chosen = base + sample_scramble(ticket & run);

        if (ticket <= run && chosen == block)
            return from;
        block = ticket <= run && chosen > block ? chosen : base + run + 1;
        from = (block << sample->block_bits) - address;
    }
    return end;
}

/* The offset at which the block after the one at `offset` starts. */
static inline uint64_t sample_block_end(const struct sample *sample, uint64_t address,
                                        uint64_t offset)
{
    return ((address + offset) | ((UINT64_C(1) << sample->block_bits) - 1)) + 1 - address;
}
