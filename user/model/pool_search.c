/*
 * The search for several pools. Once the size of the page cache is fixed, the pools no longer
 * depend on each other, so the best plans are the best sums of one choice for each. This tries
 * every such size, and then adds the RAM that the size and the caches' metadata need.
 */
#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "model/pool_plans.h"

#define SMALLEST_SHARE 1e-7
/* The most by which a size of page cache may miss more than the next one tried. */
static const double ram_steps[] = {
    [PRECISION_FINE] = 0.0005, [PRECISION_COARSE] = 0.005, [PRECISION_ROUGH] = 0.02};

/* One choice of a pool's own tiers. */
struct pool_choice {
    struct sizing sizing;
    double cost;
    uint64_t metadata_bytes;
};

struct pool_search {
    const struct model *model;
    enum objective objective;
    size_t choice_count[MAX_POOLS];
    struct pool_choice *choices[MAX_POOLS];
    struct sieve sieve;
    /* Beneath one size of page cache. A point's `first` is its choice, and the sums are as
     * sieve_add_sums() makes them. */
    struct tradeoff own[MAX_POOLS], sums[MAX_POOLS];
};

static void list_choices(struct pool_search *search, size_t pool, enum precision precision)
{
    const struct model *model = search->model, *own = &model->pools[pool];
    struct sizings found = lower_candidates(own, search->objective, precision);

    search->choice_count[pool] = found.count;
    search->choices[pool] = xcalloc(found.count, sizeof(struct pool_choice));
    for (size_t n = 0; n < found.count; n++) {
        struct pool_choice *choice = &search->choices[pool][n];

        choice->sizing = found.list[n];
        for (size_t i = first_pool_tier(model); i < model->cache_count; i++) {
            uint64_t size = choice->sizing.size_bytes[i];

            choice->cost += pool_cost(model, pool, i, size);
            if (size)
                choice->metadata_bytes +=
                    tier_layout(&own->tiers[i], size, choice->sizing.block_size[i])
                        .metadata_ram_bytes;
        }
    }
    free(found.list);
}

static double value_of(const struct pool_search *search, size_t pool, size_t n,
                       uint64_t cache_bytes)
{
    const struct model *own = &search->model->pools[pool];
    struct pool_choice *choice = &search->choices[pool][n];
    struct plan plan;

    if (first_pool_tier(own))
        choice->sizing.size_bytes[0] = own->tiers[0].reserved_bytes +
                                       metadata_taken(own, choice->metadata_bytes) + cache_bytes;
    evaluate_alone(own, &choice->sizing, (struct evaluation){0}, &plan);
    return own->share * objective_value(&plan, search->objective);
}

/* Leaves the best sums over all pools in sums[pool_count - 1]. */
static void combine(struct pool_search *search, uint64_t cache_bytes)
{
    static const struct tradeoff_point zero;

    for (size_t pool = 0; pool < search->model->pool_count; pool++) {
        free(search->own[pool].points);
        free(search->sums[pool].points);
        for (size_t n = 0; n < search->choice_count[pool]; n++)
            sieve_add(&search->sieve,
                      (struct tradeoff_point){search->choices[pool][n].cost,
                                              value_of(search, pool, n, cache_bytes), n, 0, 0});
        search->own[pool] = sieve_take(&search->sieve);
        sieve_add_sums(&search->sieve,
                       pool ? &search->sums[pool - 1]
                            : &(struct tradeoff){1, (struct tradeoff_point *)&zero},
                       &search->own[pool], 0);
        search->sums[pool] = sieve_take(&search->sieve);
    }
}

static uint64_t ram_for(const struct model *model, uint64_t bytes)
{
    const struct tier *ram = &model->tiers[0];
    uint64_t size = model_ram_for(model, bytes);
    uint64_t upgrade = smallest_upgrade_of(ram, ram->step_bytes ? ram->step_bytes : PAGE_BYTES);

    return size > ram->owned_bytes && size < upgrade &&
                   (!ram->max_bytes || upgrade <= ram->max_bytes)
               ? upgrade
               : size;
}

/* The sizes behind one of the best sums. Returns false if they do not fit the machine. */
static bool trace_back(const struct pool_search *search, size_t point, uint64_t cache_bytes,
                       struct sizing *sizing)
{
    const struct model *model = search->model;
    uint64_t metadata = 0;
    bool fits = true;

    for (size_t i = 0; i < model->cache_count; i++)
        sizing->size_bytes[i] = 0;
    for (size_t pool = model->pool_count; pool-- > 0;) {
        const struct tradeoff_point *sum = &search->sums[pool].points[point];
        const struct pool_choice *choice =
            &search->choices[pool][search->own[pool].points[sum->second].first];

        for (size_t i = first_pool_tier(model); i < model->cache_count; i++)
            sizing->size_bytes[i] += sizing->pool_bytes[pool][i] = choice->sizing.size_bytes[i];
        metadata += choice->metadata_bytes;
        point = sum->first;
    }
    if (first_pool_tier(model))
        sizing->size_bytes[0] = ram_for(model, cache_bytes + metadata_taken(model, metadata));
    for (size_t i = 0; i < model->cache_count; i++)
        fits &= !model->tiers[i].max_bytes || sizing->size_bytes[i] <= model->tiers[i].max_bytes ||
                sizing->size_bytes[i] <= model->tiers[i].owned_bytes;
    return fits && !overfills_ram(model, sizing->size_bytes[0], metadata);
}

static bool gains_by(const struct model *model, uint64_t from, uint64_t to, double share)
{
    for (const struct model *pool = model->pools; pool < model->pools + model->pool_count; pool++) {
        struct traffic before = miss_table_at(pool->tables[0][0], from),
                       after = miss_table_at(pool->tables[0][0], to);

        if (pool->share > 0 && (after.random_reads < before.random_reads * (1 - share) ||
                                after.sequential_reads < before.sequential_reads * (1 - share)))
            return true;
    }
    return false;
}

/* The edges of the bins, less those that gain almost nothing. Returns how many there are. */
static size_t list_page_caches(const struct model *model, enum precision precision,
                               uint64_t sizes[BIN_COUNT + 1])
{
    const struct tier *ram = &model->tiers[0];
    size_t count = 1;

    sizes[0] = model->least_cache_bytes;
    for (unsigned bin = 0; first_pool_tier(model) && model->table_count[0] && bin < BIN_COUNT;
         bin++) {
        double edge = capacity_of_bin(bin, model->tables[0][0]->block_size, 0);

        if (edge > 0x1p61 ||
            (ram->max_bytes && edge > fmax((double)ram->max_bytes, (double)ram->owned_bytes)))
            break;
        if (edge > (double)sizes[0] &&
            gains_by(model, sizes[count - 1], (uint64_t)edge, ram_steps[precision]))
            sizes[count++] = (uint64_t)edge;
    }
    return count;
}

static void open_sieves(struct pool_search *search, struct sieve *best, const uint64_t *caches,
                        size_t count, enum precision precision)
{
    double most = 0, floor = 0;

    for (size_t pool = 0; pool < search->model->pool_count; pool++) {
        double least = INFINITY;

        most += fmax(value_of(search, pool, 0, caches[0]),
                     value_of(search, pool, 0, caches[count > 1]));
        for (size_t n = 0; n < search->choice_count[pool]; n++)
            least = fmin(least, value_of(search, pool, n, caches[count - 1]));
        floor += least;
    }
    most = fmax(most, 1e-30);
    floor = fmin(fmax(floor, most * SMALLEST_SHARE), most);

    unsigned bits = band_bits(precision, log2((most + floor) / (2 * floor)));

    sieve_init(&search->sieve, floor, most, bits);
    sieve_init(best, floor, most, bits);
}

static int by_page_cache(const void *left, const void *right)
{
    const struct tradeoff_point *a = left, *b = right;

    return (a->first > b->first) - (a->first < b->first);
}

/* The sums are made again for the sizes that won, since keeping them all would take much memory. */
static struct sizings trace_winners(struct pool_search *search, struct tradeoff *winners)
{
    struct sizings found = {winners->count + 1, xcalloc(winners->count + 1, sizeof(*found.list))};

    qsort(winners->points, winners->count, sizeof(*winners->points), by_page_cache);
    for (size_t i = 0; i < winners->count; i++) {
        const struct tradeoff_point *point = &winners->points[i];

        if (!i || point->first != point[-1].first)
            combine(search, point->first);
        trace_back(search, point->second, point->first, &found.list[i]);
    }
    /* So that there is always a plan. */
    found.list[winners->count] = model_owned_sizes(search->model, false);
    if (first_pool_tier(search->model))
        found.list[winners->count].size_bytes[0] = model_least_size(search->model, 0);
    return found;
}

struct sizings pool_candidates(const struct model *model, enum objective objective,
                               enum precision precision)
{
    struct pool_search search = {.model = model, .objective = objective};
    uint64_t caches[BIN_COUNT + 1];
    size_t cache_count = list_page_caches(model, precision, caches);
    const struct tradeoff *sums = &search.sums[model->pool_count - 1];
    struct sizing sizing = {0};
    struct sieve best;

    for (size_t pool = 0; pool < model->pool_count; pool++)
        list_choices(&search, pool, precision);
    open_sieves(&search, &best, caches, cache_count, precision);
    for (const uint64_t *cache = caches; cache < caches + cache_count; cache++) {
        combine(&search, *cache);
        for (uint32_t i = 0; i < sums->count; i++)
            if (trace_back(&search, i, *cache, &sizing))
                sieve_add(&best, (struct tradeoff_point){
                                     sums->points[i].cost +
                                         (first_pool_tier(model)
                                              ? model_cost(model, 0, sizing.size_bytes[0])
                                              : 0),
                                     sums->points[i].value, *cache, i, 0});
    }

    struct tradeoff winners = sieve_take(&best);
    struct sizings found = trace_winners(&search, &winners);

    free(winners.points);
    for (size_t pool = 0; pool < model->pool_count; pool++) {
        free(search.choices[pool]);
        free(search.own[pool].points);
        free(search.sums[pool].points);
    }
    sieve_free(&search.sieve);
    sieve_free(&best);
    return found;
}
