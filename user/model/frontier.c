/*
 * A plan's time is a sum of links, each from one cache that is present to the next tier that is,
 * and a link depends on the size and block size of its upper tier alone. So the best plans from
 * tier i down are the best sums of a link from i to some j and the best plans from j down. The
 * winners are then evaluated in full, which adds the few effects that reach across links.
 */
#include "model/frontier.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "model/stage.h"
#include "model/tradeoff.h"

#define COARSE_BITS 7
#define ROUGH_BITS 5
/* Values below this share of the uncached one are not told apart. */
#define SMALLEST_SHARE 1e-7

struct search {
    const struct model *model;
    enum objective objective;
    struct stage first;
    struct stage past_least_ram; /* the most that can reach a lower tier */
    double floor;                /* about the best that any plan can do */
    /* The other tiers' metadata needs RAM. If RAM is sold by the byte, that much more is bought.
     * Otherwise metadata_ram_bytes come out of its cache. */
    bool buys_metadata_ram;
    uint64_t metadata_ram_bytes;
    struct sieve link_sieve;
    struct sieve sieve;
    struct tradeoff links[MAX_CACHES][MAX_TIERS]; /* first: size; second: block size */
    struct tradeoff below[MAX_TIERS];             /* tag: the next tier; first: the link */
};

/* One tier at one block size, and where its misses go. */
struct link {
    size_t tier;
    size_t next;
    const struct miss_table *table;
    uint64_t taken_bytes;
};

static double stage_value(const struct search *search, const struct stage *stage, size_t tier)
{
    if (search->objective == OBJECTIVE_MISSES)
        return tier == search->model->cache_count ? traffic_reads(stage->traffic) : 0;

    struct stage_time time = stage_time(search->model, stage, tier);

    return time.read_seconds + time.write_seconds;
}

static uint64_t link_cache_bytes(const struct model *model, const struct link *link, uint64_t size)
{
    const struct tier *tier = &model->tiers[link->tier];

    return stage_cache_bytes(tier,
                             cache_layout(tier->kind, size, link->table->block_size).data_bytes,
                             link->taken_bytes);
}

static void add_size(struct search *search, const struct link *link, uint64_t size)
{
    const struct model *model = search->model;
    const struct tier *tier = &model->tiers[link->tier];
    struct cache_layout layout = cache_layout(tier->kind, size, link->table->block_size);
    struct stage stage =
        stage_through(model, link->tier, link->tier ? &search->past_least_ram : &search->first,
                      link->table, link_cache_bytes(model, link, size));
    double cost = model_cost(model, link->tier, size);

    if (!link->tier && link->taken_bytes &&
        link_cache_bytes(model, link, size) < model->least_cache_bytes)
        return;
    if (search->buys_metadata_ram)
        cost += (double)layout.metadata_ram_bytes * model->tiers[0].price_per_byte;
    sieve_add(&search->link_sieve,
              (struct tradeoff_point){cost, stage_value(search, &stage, link->next), size,
                                      (uint32_t)link->table->block_size, 0});
}

static uint64_t size_limit(const struct model *model, size_t index, size_t table)
{
    const struct tier *tier = &model->tiers[index];
    /* Beyond the largest measured block size, chunks grow unless their size was configured. */
    bool may_grow = !tier->block_size && table + 1 == model->table_count[index];
    uint64_t limit = may_grow
                         ? CACHE_NO_LIMIT
                         : cache_size_limit(tier->kind, model->tables[index][table]->block_size);

    return tier->max_bytes && tier->max_bytes < limit ? tier->max_bytes : limit;
}

/* An upgrade of less than 1/64 could only seem to gain, by rounding to the next point of the curve.
 */
static uint64_t smallest_upgrade_of(const struct tier *tier, uint64_t unit)
{
    return tier->owned_bytes + tier->owned_bytes / (2 * BINS_PER_OCTAVE) / unit * unit;
}

/* Beneath less RAM than today's, a cache also gains for as long as that RAM would have. */
static unsigned last_useful_bin(const struct search *search, const struct miss_table *table)
{
    const struct model *model = search->model;
    unsigned last = table->last_bin;

    if (!model->page_cache ||
        traffic_reads(search->past_least_ram.traffic) <= traffic_reads(model->today))
        return last;
    while (last < BIN_COUNT - 1 &&
           miss_table_capacity(table, last + 1) > miss_table_capacity(table, last) &&
           traffic_reads(stage_as_page_cache(model, miss_table_capacity(table, last))) >
               traffic_reads(model->today))
        last++;
    return last;
}

/* The sizes worth trying are the smallest that can be bought to reach each bin's edge. */
static void add_sizes(struct search *search, size_t index, size_t next, size_t table)
{
    const struct model *model = search->model;
    const struct tier *tier = &model->tiers[index];
    const struct link link = {index, next, model->tables[index][table],
                              next < model->cache_count ? search->metadata_ram_bytes : 0};
    uint64_t block_size = link.table->block_size, limit = size_limit(model, index, table);
    uint64_t unit = tier->step_bytes ? tier->step_bytes : cache_size_unit(tier->kind, block_size);
    uint64_t size = model_least_size(model, index);
    uint64_t lost = tier->reserved_bytes + (tier->kind->is_ram ? link.taken_bytes : 0);
    /* Sizes up to this one are for the smaller block sizes. */
    uint64_t covered =
        tier->kind->block_rule == BLOCK_SMALLEST && table
            ? cache_size_limit(tier->kind, model->tables[index][table - 1]->block_size)
            : 0;

    /* What is owned may exceed the limits, but not at a block size that would have to grow. */
    if (size > cache_size_limit(tier->kind, block_size) && table + 1 < model->table_count[index])
        return;
    if (size > covered)
        add_size(search, &link, size);
    if (size < lost || size < covered)
        size += ((lost > covered ? lost : covered) - size) / unit * unit;

    uint64_t smallest_upgrade = smallest_upgrade_of(tier, unit);
    unsigned last = last_useful_bin(search, link.table);

    for (unsigned bin = link.table->first_bin; bin <= last; bin++) {
        uint64_t wanted = miss_table_capacity(link.table, bin), before = size, held;

        while (size <= limit && (held = link_cache_bytes(model, &link, size)) < wanted)
            size += (wanted - held + unit - 1) / unit * unit;
        if (size > before && size < smallest_upgrade && smallest_upgrade <= limit)
            size = smallest_upgrade;
        if (size > limit)
            return;
        if (size > before)
            add_size(search, &link, size);
    }
}

static void search_from(struct search *search, size_t tier)
{
    for (size_t next = search->model->cache_count; next > tier; next--) {
        for (size_t table = 0; table < search->model->table_count[tier]; table++)
            add_sizes(search, tier, next, table);
        search->links[tier][next] = sieve_take(&search->link_sieve);
        sieve_add_sums(&search->sieve, &search->links[tier][next], &search->below[next],
                       (uint32_t)next);
    }
    search->below[tier] = sieve_take(&search->sieve);
}

/* The plans that start at any tier. Their tag is that tier, and `second` the plan from there. */
static struct tradeoff search_all(struct search *search)
{
    const struct model *model = search->model;
    uint64_t ram = model->tiers[0].kind->is_ram ? model_least_size(model, 0) : 0;

    search->below[model->cache_count] =
        (struct tradeoff){1, xcalloc(1, sizeof(struct tradeoff_point))};
    for (size_t tier = model->cache_count; tier-- > 0;)
        search_from(search, tier);
    /* If some RAM is owned or reserved, every plan starts at the RAM. */
    for (size_t tier = 0; tier <= (ram && model->table_count[0] ? 0 : model->cache_count); tier++) {
        struct tradeoff_point entry = {.value = stage_value(search, &search->first, tier)};

        sieve_add_sums(&search->sieve, &(struct tradeoff){1, &entry}, &search->below[tier],
                       (uint32_t)tier);
    }
    return sieve_take(&search->sieve);
}

static struct sizing sizing_of(const struct search *search, const struct tradeoff_point *point)
{
    const struct model *model = search->model;
    struct sizing sizing = {0};
    uint64_t metadata_ram = 0;

    for (size_t tier = point->tag; tier < model->cache_count; tier = point->tag) {
        point = &search->below[tier].points[point->second];

        const struct tradeoff_point *link = &search->links[tier][point->tag].points[point->first];

        sizing.size_bytes[tier] = link->first;
        sizing.block_size[tier] = link->second;
        metadata_ram +=
            cache_layout(model->tiers[tier].kind, link->first, link->second).metadata_ram_bytes;
    }
    if (model->tiers[0].kind->is_ram && !sizing.size_bytes[0])
        sizing.size_bytes[0] = model_least_size(model, 0);
    if (search->buys_metadata_ram)
        sizing.size_bytes[0] += metadata_ram;
    /* The search for the fewest misses uses a single tier. Keep the others that are owned. */
    for (size_t tier = 0; search->objective == OBJECTIVE_MISSES && tier < model->cache_count;
         tier++)
        if (!sizing.size_bytes[tier])
            sizing.size_bytes[tier] = model->tiers[tier].owned_bytes;
    return sizing;
}

/* The most RAM that the metadata of the lower tiers can take. */
static uint64_t most_metadata_ram(const struct model *model)
{
    uint64_t total = 0;

    for (size_t i = 0; i < model->cache_count; i++) {
        const struct tier *tier = &model->tiers[i];

        if (!model->table_count[i])
            continue;

        const struct miss_table *table = model->tables[i][0];
        uint64_t flat = miss_table_capacity(table, table->last_bin);
        uint64_t size = flat + flat / 32 + 32 * VOLUME_EXTENT_BYTES + tier->step_bytes;

        if (tier->max_bytes && size > tier->max_bytes)
            size = tier->max_bytes;
        if (size < tier->owned_bytes)
            size = tier->owned_bytes;
        total += cache_layout(tier->kind, size, table->block_size).metadata_ram_bytes;
    }
    return total;
}

/* Sets the floor, and returns a value that no plan worth having exceeds. */
static double find_range(struct search *search)
{
    const struct model *model = search->model;
    const struct stage *first = &search->first;
    double uncached = stage_value(search, first, model->cache_count);
    double entry = stage_value(search, first, 0), most = uncached;

    search->floor = uncached;
    for (size_t i = 0; i < model->cache_count; i++) {
        for (size_t t = 0; t < model->table_count[i]; t++) {
            const struct miss_table *table = model->tables[i][t];
            struct stage best = stage_through(model, i, first, table, UINT64_MAX);

            search->floor = fmin(search->floor, stage_value(search, &best, model->cache_count) +
                                                    fmin(entry, stage_value(search, first, i)));
        }
    }
    if (model->table_count[0]) {
        struct stage worst = stage_through(model, 0, first, model->tables[0][0], 0);

        most = fmax(most, entry + stage_value(search, &worst, model->cache_count));
    }
    most = fmax(most, 1e-30);
    search->floor = fmax(search->floor, most * SMALLEST_SHARE);
    return most;
}

/* A narrow range of values leaves time for narrower bands. */
static unsigned band_bits(enum precision precision, double octaves)
{
    if (precision == PRECISION_ROUGH)
        return octaves < 3 ? COARSE_BITS : ROUGH_BITS;
    if (precision == PRECISION_COARSE)
        return COARSE_BITS + (octaves < 3 ? 1 : 0);
    return octaves < 2 ? 13 : octaves < 4 ? 12 : octaves < 8 ? 11 : 10;
}

static int by_cost(const void *left, const void *right)
{
    const struct frontier_point *a = left, *b = right;

    if (a->cost != b->cost)
        return a->cost < b->cost ? -1 : 1;
    return (a->value > b->value) - (a->value < b->value);
}

/* A real policy gains a little even beneath a RAM that holds everything, by copying whole blocks.
 */
static double least_gain(const struct model *model)
{
    for (size_t i = 0; i < model->cache_count; i++)
        if (model->table_count[i] && model->tables[i][0]->copying)
            return 1e-3;
    return 1e-12;
}

static void keep_winners(struct frontier *frontier, const struct search *search,
                         const struct tradeoff *found)
{
    struct frontier_point *points = xcalloc(found->count, sizeof(*points));
    double gain = least_gain(search->model);
    size_t count = 0;

    for (size_t i = 0; i < found->count; i++) {
        struct sizing sizing = sizing_of(search, &found->points[i]);
        struct plan plan;

        model_evaluate(search->model, &sizing, &plan);
        points[i] = (struct frontier_point){
            plan.cost,
            search->objective == OBJECTIVE_TIME ? plan.total_seconds : 1 - plan.hit_ratio,
            plan.sizing};
    }
    qsort(points, found->count, sizeof(*points), by_cost);
    for (size_t i = 0; i < found->count; i++)
        if (!count || points[i].value < points[count - 1].value * (1 - gain))
            points[count++] = points[i];
    *frontier = (struct frontier){count, xreallocarray(points, count, sizeof(*points))};
}

/* Only where the page cache was heard do the lower tiers' misses depend on what it passes on. */
static struct stage past_least_ram(const struct model *model)
{
    struct stage first = stage_first(model);
    const struct tier *ram = &model->tiers[0];

    if (!model->page_cache || !ram->kind->is_ram)
        return first;
    return stage_through(model, 0, &first, model->page_cache,
                         stage_cache_bytes(ram, model_least_size(model, 0), 0));
}

void frontier_build(struct frontier *frontier, const struct model *model, enum objective objective,
                    enum precision precision)
{
    const struct tier *ram = &model->tiers[0];
    struct search search = {.model = model,
                            .objective = objective,
                            .first = stage_first(model),
                            .past_least_ram = past_least_ram(model)};
    double most = find_range(&search);
    unsigned bits = band_bits(precision, log2((most + search.floor) / (2 * search.floor)));

    search.buys_metadata_ram = ram->kind->is_ram && !ram->step_bytes && !ram->owned_bytes &&
                               !ram->max_bytes && !ram->fixed_cost && !ram->startup_cost;
    search.metadata_ram_bytes = search.buys_metadata_ram ? 0 : most_metadata_ram(model);
    sieve_init(&search.link_sieve, search.floor, most, bits);
    sieve_init(&search.sieve, search.floor, most, bits);

    struct tradeoff found = search_all(&search);

    keep_winners(frontier, &search, &found);
    free(found.points);
    for (size_t i = 0; i <= model->cache_count; i++) {
        free(search.below[i].points);
        for (size_t j = i + 1; j <= model->cache_count; j++)
            free(search.links[i][j].points);
    }
    sieve_free(&search.link_sieve);
    sieve_free(&search.sieve);
}

struct frontier frontier_of(const struct plan *plan)
{
    struct frontier frontier = {1, xcalloc(1, sizeof(*frontier.points))};

    frontier.points[0] = (struct frontier_point){plan->cost, plan->total_seconds, plan->sizing};
    return frontier;
}

void frontier_free(struct frontier *frontier)
{
    free(frontier->points);
    *frontier = (struct frontier){0};
}

const struct frontier_point *frontier_at(const struct frontier *frontier, double budget)
{
    size_t low = 0, high = frontier->count - 1;

    while (low < high) {
        size_t middle = high - (high - low) / 2;

        if (affordable(frontier->points[middle].cost, budget))
            low = middle;
        else
            high = middle - 1;
    }
    return &frontier->points[low];
}

const struct frontier_point *frontier_reaching(const struct frontier *frontier, double value)
{
    for (size_t i = 0; i < frontier->count; i++)
        if (frontier->points[i].value <= value * (1 + 1e-12))
            return &frontier->points[i];
    return NULL;
}
