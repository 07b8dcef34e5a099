#include "policy/arc_sampler.h"

#include "stream/sampling.h"

struct arc_sampler arc_sampler_for(const struct engine_config *config)
{
    struct arc_sampler sampler;
    size_t level = 0;

    for (unsigned bits = 0; bits <= MOST_RECORD_BITS; bits++) {
        while (level < config->level_count && config->block_sizes[level] >> PAGE_BITS >> bits == 0)
            level++;

        bool is_level = level < config->level_count;
        unsigned block_bits =
            is_level ? (unsigned)__builtin_ctzll(config->block_sizes[level]) - PAGE_BITS : bits;

        sampler.units[bits].salt = sample_salt(config->seed, block_bits);
        sampler.units[bits].block_bits = block_bits;
        sampler.units[bits].is_level = is_level;
    }
    return sampler;
}

unsigned arc_sample_depth(const struct arc_sampler *sampler, uint64_t address, unsigned bits)
{
    if (bits > MOST_RECORD_BITS)
        return 0;
    return (unsigned)__builtin_ctzll(
        sample_ticket(address >> sampler->units[bits].block_bits, sampler->units[bits].salt) |
        UINT64_C(1) << SAMPLE_MAX_SHIFT);
}
