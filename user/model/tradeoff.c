#include "model/tradeoff.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

#define MANTISSA_BITS 52
#define TILE 16

static const struct tradeoff_point no_point = {.cost = INFINITY, .value = INFINITY};

/* The leading bits of a positive double are a logarithm, near enough. */
static uint64_t raw_band(const struct sieve *sieve, double value)
{
    double shifted = value + sieve->offset;
    uint64_t bits;

    memcpy(&bits, &shifted, sizeof(bits));
    return bits >> sieve->shift;
}

static size_t band_of(const struct sieve *sieve, double value)
{
    uint64_t band = raw_band(sieve, value) - sieve->first_band;

    return band < sieve->band_count ? band : sieve->band_count - 1;
}

void sieve_init(struct sieve *sieve, double offset, double most, unsigned bits)
{
    *sieve = (struct sieve){.offset = offset, .shift = MANTISSA_BITS - bits, .lowest = no_point};
    sieve->first_band = raw_band(sieve, 0);
    sieve->band_count = raw_band(sieve, most) - sieve->first_band + 2;
    sieve->bands = xreallocarray(NULL, sieve->band_count, sizeof(*sieve->bands));
    for (size_t i = 0; i < sieve->band_count; i++)
        sieve->bands[i] = no_point;
}

void sieve_free(struct sieve *sieve)
{
    free(sieve->bands);
    sieve->bands = NULL;
}

static inline void add_to_band(struct sieve *sieve, struct tradeoff_point point)
{
    struct tradeoff_point *band = &sieve->bands[band_of(sieve, point.value)];

    if (point.cost < band->cost || (point.cost == band->cost && point.value < band->value))
        *band = point;
}

void sieve_add(struct sieve *sieve, struct tradeoff_point point)
{
    add_to_band(sieve, point);
    if (point.value < sieve->lowest.value ||
        (point.value == sieve->lowest.value && point.cost < sieve->lowest.cost))
        sieve->lowest = point;
}

static inline struct tradeoff_point sum(const struct tradeoff *a, size_t i,
                                        const struct tradeoff *b, size_t j, uint32_t tag)
{
    return (struct tradeoff_point){a->points[i].cost + b->points[j].cost,
                                   a->points[i].value + b->points[j].value, i, (uint32_t)j, tag};
}

/* For each band, the least cost in it or in any lower one. */
static double *least_costs(const struct sieve *sieve)
{
    double *costs = xreallocarray(NULL, sieve->band_count, sizeof(*costs)), least = INFINITY;

    for (size_t i = 0; i < sieve->band_count; i++) {
        least = sieve->bands[i].cost < least ? sieve->bands[i].cost : least;
        costs[i] = least;
    }
    return costs;
}

static size_t tile_end(size_t start, size_t count)
{
    return start + TILE < count ? start + TILE : count;
}

/*
 * A sparse pass finds roughly where the best sums lie. After it, most tiles of pairs can be passed
 * over, because even their least cost with their least value is already beaten.
 */
void sieve_add_sums(struct sieve *sieve, const struct tradeoff *a, const struct tradeoff *b,
                    uint32_t tag)
{
    if (!a->count || !b->count)
        return;
    sieve_add(sieve, sum(a, a->count - 1, b, b->count - 1, tag));
    for (size_t i = 0; i < a->count; i += TILE)
        for (size_t j = 0; j < b->count; j += TILE)
            add_to_band(sieve, sum(a, i, b, j, tag));

    double *to_beat = least_costs(sieve);

    for (size_t i = 0; i < a->count; i += TILE) {
        for (size_t j = 0; j < b->count; j += TILE) {
            size_t i_end = tile_end(i, a->count), j_end = tile_end(j, b->count);
            size_t band = band_of(sieve, sum(a, i_end - 1, b, j_end - 1, tag).value);

            if (to_beat[band] < sum(a, i, b, j, tag).cost)
                continue;
            for (size_t x = i; x < i_end; x++)
                for (size_t y = j; y < j_end; y++)
                    add_to_band(sieve, sum(a, x, b, y, tag));
        }
    }
    free(to_beat);
}

struct tradeoff sieve_take(struct sieve *sieve)
{
    struct tradeoff_point *kept = xreallocarray(NULL, sieve->band_count + 1, sizeof(*kept));
    size_t count = 0;

    if (sieve->lowest.cost < INFINITY)
        kept[count++] = sieve->lowest;
    sieve->lowest = no_point;
    for (size_t i = 0; i < sieve->band_count; i++) {
        if (count && sieve->bands[i].cost < kept[count - 1].cost)
            kept[count++] = sieve->bands[i];
        sieve->bands[i] = no_point;
    }
    for (size_t i = 0; i < count / 2; i++) {
        struct tradeoff_point swap = kept[i];

        kept[i] = kept[count - 1 - i];
        kept[count - 1 - i] = swap;
    }
    return (struct tradeoff){count, xreallocarray(kept, count + 1, sizeof(*kept))};
}
