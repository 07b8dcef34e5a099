#include "stack/gaps.h"

#include "stack/region.h"

static uint64_t bit(uint32_t index)
{
    return UINT64_C(1) << (index % 64);
}

static uint32_t highest(uint64_t word)
{
    return 63 - (uint32_t)__builtin_clzll(word);
}

uint64_t gaps_bytes(uint32_t range)
{
    return region_bytes(((size_t)range / 64 + range / 4096 + 2) * sizeof(uint64_t));
}

bool gaps_resize(struct gaps *gaps, uint32_t range)
{
    struct gaps fresh = {.words = region_new(gaps_bytes(range)), .range = range};

    if (!fresh.words)
        return false;
    fresh.summary = fresh.words + range / 64 + 1;
    for (uint32_t time = 0; gaps_next(gaps, &time); time++)
        gaps_add(&fresh, time);
    gaps_free(gaps);
    *gaps = fresh;
    return true;
}

void gaps_free(struct gaps *gaps)
{
    region_free(gaps->words, gaps_bytes(gaps->range));
    *gaps = (struct gaps){0};
}

void gaps_add(struct gaps *gaps, uint32_t time)
{
    gaps->words[time / 64] |= bit(time);
    gaps->summary[time / 4096] |= bit(time / 64);
    if (gaps->count++ == 0 || time > gaps->latest)
        gaps->latest = time;
}

void gaps_remove(struct gaps *gaps, uint32_t time)
{
    gaps->words[time / 64] &= ~bit(time);
    if (!gaps->words[time / 64])
        gaps->summary[time / 4096] &= ~bit(time / 64);
    if (--gaps->count == 0 || time != gaps->latest)
        return;

    uint32_t group = time / 4096;

    while (!gaps->summary[group])
        group--;

    uint32_t word = group * 64 + highest(gaps->summary[group]);

    gaps->latest = word * 64 + highest(gaps->words[word]);
}

bool gaps_next(const struct gaps *gaps, uint32_t *time)
{
    if (!gaps->count || *time > gaps->latest)
        return false;

    uint32_t index = *time / 64;
    uint64_t word = gaps->words[index] & ~(bit(*time) - 1);

    while (!word)
        word = gaps->words[++index];
    *time = index * 64 + (uint32_t)__builtin_ctzll(word);
    return true;
}
