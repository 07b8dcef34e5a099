/*
 * The search for one pool. A plan's time is a sum of links, each from one cache that is present to
 * the next tier that is, and a link depends on the size and block size of its upper tier alone. So
 * the best plans from tier i down are the best sums of a link from i to some j and the best plans
 * from j down. The winners are then evaluated in full, which adds the few effects that reach across
 * links.
 */
#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "model/pool_plans.h"
#include "model/stage.h"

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
        return tier == search->model->cache_count ? model_read_share(search->model, stage->traffic)
                                                  : 0;

    struct stage_time time = stage_time(search->model, stage, tier);

    return time.read_seconds + time.write_seconds;
}

static uint64_t link_cache_bytes(const struct model *model, const struct link *link, uint64_t size)
{
    const struct tier *tier = &model->tiers[link->tier];

    return stage_cache_bytes(tier, tier_layout(tier, size, link->table->block_size).data_bytes,
                             link->taken_bytes);
}

static void add_size(struct search *search, const struct link *link, uint64_t size)
{
    const struct model *model = search->model;
    const struct tier *tier = &model->tiers[link->tier];
    struct cache_layout layout = tier_layout(tier, size, link->table->block_size);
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

uint64_t smallest_upgrade_of(const struct tier *tier, uint64_t unit)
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
    if (tier->barred)
        return;
    if (tier->replaced)
        size = size / unit * unit;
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
        if (size > before && size > tier->owned_bytes)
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

/* `point` leads into below[], as those of search_all() do. */
static struct sizing sizing_of(const struct search *search, const struct tradeoff_point *point)
{
    const struct model *model = search->model;
    struct sizing sizing = {0};

    for (size_t tier = point->tag; tier < model->cache_count; tier = point->tag) {
        point = &search->below[tier].points[point->second];

        const struct tradeoff_point *link = &search->links[tier][point->tag].points[point->first];

        sizing.size_bytes[tier] = link->first;
        sizing.block_size[tier] = link->second;
    }
    /* The search for the fewest misses uses a single tier. Keep the others that are owned. */
    for (size_t tier = first_pool_tier(model); tier < model->cache_count; tier++) {
        if (!sizing.size_bytes[tier] &&
            (search->objective == OBJECTIVE_MISSES || model->tiers[tier].stays)) {
            sizing.size_bytes[tier] = model->tiers[tier].owned_bytes;
            sizing.block_size[tier] = 0;
        }
    }
    return sizing;
}

/* Gives a plan the RAM that programs and metadata need. Returns false if there is no room for it.
 */
static bool add_ram(const struct search *search, struct sizing *sizing)
{
    const struct model *model = search->model;
    const struct tier *ram = &model->tiers[0];
    uint64_t *size = &sizing->size_bytes[0], metadata = 0;

    for (size_t i = first_pool_tier(model); i < model->cache_count; i++)
        metadata += tier_layout(&model->tiers[i], sizing->size_bytes[i],
                                sizing->block_size[i] ? sizing->block_size[i]
                                                      : model_first_block_size(model, i))
                        .metadata_ram_bytes;
    if (!ram->kind->is_ram)
        return !overfills_ram(model, 0, metadata);
    if (!*size)
        *size = model_least_size(model, 0);
    if (search->buys_metadata_ram)
        *size += metadata_taken(model, metadata);
    if (!overfills_ram(model, *size, metadata))
        return true;
    *size = model_ram_for(model, ram_for_metadata(model, metadata_taken(model, metadata)));
    return !ram->max_bytes || *size <= ram->max_bytes;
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
        total += tier_layout(tier, size, table->block_size).metadata_ram_bytes;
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
unsigned band_bits(enum precision precision, double octaves)
{
    if (precision == PRECISION_ROUGH)
        return octaves < 3 ? COARSE_BITS : ROUGH_BITS;
    if (precision == PRECISION_COARSE)
        return COARSE_BITS + (octaves < 3 ? 1 : 0);
    return octaves < 2 ? 13 : octaves < 4 ? 12 : octaves < 8 ? 11 : 10;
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

static void open_search(struct search *search, const struct model *model, enum objective objective,
                        enum precision precision)
{
    *search = (struct search){.model = model,
                              .objective = objective,
                              .first = stage_first(model),
                              .past_least_ram = past_least_ram(model)};

    double most = find_range(search);
    unsigned bits = band_bits(precision, log2((most + search->floor) / (2 * search->floor)));

    sieve_init(&search->link_sieve, search->floor, most, bits);
    sieve_init(&search->sieve, search->floor, most, bits);
    search->below[model->cache_count] =
        (struct tradeoff){1, xcalloc(1, sizeof(struct tradeoff_point))};
}

static void close_search(struct search *search)
{
    for (size_t i = 0; i <= search->model->cache_count; i++) {
        free(search->below[i].points);
        for (size_t j = i + 1; j <= search->model->cache_count; j++)
            free(search->links[i][j].points);
    }
    sieve_free(&search->link_sieve);
    sieve_free(&search->sieve);
}

struct sizings tier_candidates(const struct model *model, enum objective objective,
                               enum precision precision)
{
    const struct tier *ram = &model->tiers[0];
    struct search search;

    open_search(&search, model, objective, precision);
    search.buys_metadata_ram = ram->kind->is_ram && !ram->step_bytes && !ram->owned_bytes &&
                               !ram->max_bytes && !ram->fixed_cost && !ram->startup_cost;
    search.metadata_ram_bytes =
        search.buys_metadata_ram ? 0 : metadata_taken(model, most_metadata_ram(model));

    struct tradeoff best = search_all(&search);
    struct sizings found = {0, xcalloc(best.count + 1, sizeof(*found.list))};

    for (size_t i = 0; i < best.count; i++) {
        found.list[found.count] = sizing_of(&search, &best.points[i]);
        found.count += add_ram(&search, &found.list[found.count]);
    }
    /* A cache that is owned may have won every place, and then turned out not to fit. */
    found.list[found.count] =
        sizing_of(&search, &(struct tradeoff_point){.tag = (uint32_t)model->cache_count});
    add_ram(&search, &found.list[found.count++]);
    free(best.points);
    close_search(&search);
    return found;
}

struct sizings lower_candidates(const struct model *model, enum objective objective,
                                enum precision precision)
{
    struct sizings found = {0};
    struct search search;

    open_search(&search, model, objective, precision);
    for (size_t tier = model->cache_count + 1; tier-- > first_pool_tier(model);) {
        if (tier < model->cache_count)
            search_from(&search, tier);
        found.list =
            xreallocarray(found.list, found.count + search.below[tier].count, sizeof(*found.list));
        for (uint32_t i = 0; i < search.below[tier].count; i++)
            found.list[found.count++] =
                sizing_of(&search, &(struct tradeoff_point){.second = i, .tag = (uint32_t)tier});
    }
    for (size_t n = 0; n < found.count; n++)
        for (size_t i = first_pool_tier(model); i < model->cache_count; i++)
            if (!found.list[n].block_size[i])
                found.list[n].block_size[i] = (uint32_t)model_first_block_size(model, i);
    close_search(&search);
    return found;
}
