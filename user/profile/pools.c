#include "profile/pools.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/clock.h"

const struct pool_site *profile_site(const struct profile *profile, size_t pool)
{
    static const struct pool_site unknown;

    return profile->pool_count ? &profile->pools[pool].site : &unknown;
}

const struct profile *profile_of_pool(const struct profile *profile, size_t pool)
{
    return has_several_pools(profile) ? &profile->pools[pool].own : profile;
}

bool pool_is_gone(const struct profile *profile, const struct pool *pool)
{
    if (pool->absent_seconds == 0)
        return false;
    for (size_t i = 0; i < profile->pool_count; i++)
        if (profile->pools[i].absent_seconds == 0 &&
            same_pool(&profile->pools[i].site, &pool->site))
            return true;
    return !pool->site.id || pool->absent_seconds > fmin(WEEK, pool->own.seconds / 2);
}

int profile_find_pool(const struct profile *profile, const char *name)
{
    char *end;
    unsigned long number = strtoul(name, &end, 10);
    int found = -1;

    for (size_t i = 0; i < profile->pool_count; i++) {
        const struct pool *pool = &profile->pools[i];
        const struct pool_site *site = &pool->site;

        /* New disks may be mounted where a pool was that is gone. */
        if ((lines_contain(site->mounts, name) || lines_contain(site->volume, name) ||
             lines_contain(site->devices, name) || (!*end && number == i + 1)) &&
            (found < 0 || pool->absent_seconds < profile->pools[found].absent_seconds))
            found = (int)i;
    }
    return found;
}

static void free_pool(struct pool *pool)
{
    profile_free(&pool->own);
    histograms_free(&pool->in_ram);
    memset(pool, 0, sizeof(*pool));
}

void pools_free(struct profile *profile)
{
    for (size_t i = 0; i < profile->pool_count; i++)
        free_pool(&profile->pools[i]);
    free(profile->pools);
    profile->pools = NULL;
    profile->pool_count = 0;
}

static struct pool *append_pool(struct profile *profile)
{
    profile->pools = xreallocarray(profile->pools, profile->pool_count + 1, sizeof(struct pool));
    return memset(&profile->pools[profile->pool_count++], 0, sizeof(struct pool));
}

static void copy_pool(struct pool *to, const struct pool *from)
{
    to->site = from->site;
    to->absent_seconds = from->absent_seconds;
    profile_copy(&to->own, &from->own);
    histograms_copy(&to->in_ram, &from->in_ram);
}

void pools_copy(struct profile *to, const struct profile *from)
{
    to->pools = NULL;
    to->pool_count = 0;
    for (size_t i = 0; i < from->pool_count; i++)
        copy_pool(append_pool(to), &from->pools[i]);
}

size_t profile_sightings(const struct profile *profile, struct pool_sighting sightings[MAX_POOLS])
{
    size_t count = profile->pool_count ? profile->pool_count : 1;

    for (size_t i = 0; i < count; i++) {
        const struct profile *own = profile_of_pool(profile, i);

        sightings[i] =
            (struct pool_sighting){*profile_site(profile, i), own->observed, own->seconds,
                                   profile->pool_count ? profile->pools[i].absent_seconds : 0};
    }
    return count;
}

void sighting_add(struct pool_sighting *now, const struct pool_sighting *earlier, bool was_alone)
{
    if ((earlier->site.id || !was_alone) && earlier->site.id != now->site.id)
        return;
    if (now->seconds == 0 && now->absent_seconds > 0) {
        now->site = earlier->site;
        now->absent_seconds += earlier->absent_seconds;
        now->observed.stored_bytes = earlier->observed.stored_bytes;
    }
    observed_add_counters(&now->observed, &earlier->observed);
    now->seconds += earlier->seconds;
}

void pools_sum_traffic(struct profile *profile)
{
    struct histograms *sum = &profile->heard.disk;
    uint64_t footprints[MAX_LEVELS] = {0};

    if (!has_several_pools(profile))
        return;
    histograms_free(sum);
    profile->heard.miniatures = (struct miniature_results){0};
    profile->heard.arc = (struct arc_results){0};
    for (size_t i = 0; i < profile->pool_count; i++) {
        const struct histograms *disk = &profile->pools[i].own.heard.disk;

        histograms_add(sum, disk);
        for (size_t level = 0; level < disk->level_count; level++)
            footprints[level] += disk->levels[level]->footprint_blocks;
    }
    for (size_t level = 0; level < sum->level_count; level++)
        sum->levels[level]->footprint_blocks = footprints[level];
}

static void take_pool(struct pool *pool, unsigned number, const struct profile *whole,
                      struct meter *meter)
{
    struct profile *own = &pool->own;

    own->source = whole->source;
    own->start_time = whole->start_time;
    own->end_time = whole->end_time;
    listener_snapshot_pool(meter->listener, number, &own->heard, &own->histograms, &own->activity);
    engine_snapshot_pool(meter->engine, number, &pool->in_ram);
}

void profile_take_counts(struct profile *profile, struct meter *meter,
                         const struct pool_sighting *sightings, size_t count)
{
    size_t heard = meter->listener ? listener_pool_count(meter->listener) : 1;
    size_t wanted = heard > 1 ? heard : count == 1;
    bool splits = heard > 1 && !has_several_pools(profile);

    engine_snapshot(meter->engine, &profile->histograms);
    profile->activity = meter->activity;
    if (meter->listener)
        listener_snapshot(meter->listener, &profile->heard);
    if (profile->pool_count > wanted)
        pools_free(profile);
    while (profile->pool_count < wanted)
        append_pool(profile);
    for (unsigned i = 0; i < wanted; i++) {
        struct pool *pool = &profile->pools[i];
        const struct pool_sighting *seen =
            i < count ? &sightings[i]
                      : &(struct pool_sighting){.observed = profile->observed,
                                                .seconds = profile->seconds};

        if (pool->site.id != seen->site.id)
            free_pool(pool);
        pool->site = seen->site;
        pool->absent_seconds = seen->absent_seconds;
        if (wanted == 1)
            return;
        pool->own.observed = seen->observed;
        pool->own.seconds = seen->seconds;
        take_pool(pool, i, profile, meter);
    }
    if (splits)
        profile->pools[0].own.heard.unheard_seconds = profile->heard.unheard_seconds;
    pools_sum_traffic(profile);
}

/* The only pool of a profile, in the form that it would have among several. */
static void spell_out(struct pool *pool, const struct profile *profile)
{
    const struct histograms *all = &profile->histograms;
    struct profile alone = *profile;

    alone.pool_count = 0;
    pool->site = *profile_site(profile, 0);
    profile_copy(&pool->own, &alone);
    histograms_copy(&pool->in_ram,
                    &(struct histograms){{all->references[0], all->references[REQUEST_SEQUENTIAL]},
                                         all->level_count > 0,
                                         {all->buffered ? all->buffered : all->levels[0]},
                                         NULL});
    if (all->level_count)
        memset(&pool->in_ram.levels[0]->classes[REQUEST_WRITE], 0,
               (CLASS_COUNT - REQUEST_WRITE) * sizeof(struct histogram));
}

/* Makes `copy`, which is zeroed, hold a profile's pools in the form of several. */
static void copy_as_several(struct profile *copy, const struct profile *profile)
{
    if (has_several_pools(profile))
        pools_copy(copy, profile);
    else
        spell_out(append_pool(copy), profile);
}

/* The pool of `sum` that is the same as this one and is not among `taken`; or else pool_count. */
static size_t match(const struct profile *sum, const struct pool_site *site, unsigned taken)
{
    size_t found = sum->pool_count;

    for (size_t i = 0; i < sum->pool_count; i++)
        if (!(taken >> i & 1) && same_pool(&sum->pools[i].site, site) &&
            (found == sum->pool_count || sum->pools[i].site.id == site->id))
            found = i;
    return found;
}

static void add_pool(struct pool *sum, const struct pool *other, bool is_later)
{
    if (is_later) {
        sum->site = other->site;
        sum->absent_seconds =
            other->absent_seconds + (other->own.seconds > 0 ? 0 : sum->absent_seconds);
    }
    profile_add(&sum->own, &other->own);
    histograms_add(&sum->in_ram, &other->in_ram);
}

/* Where there are too many, the pool that has been away for longest gives way. */
static size_t make_room(struct profile *sum, unsigned taken)
{
    size_t oldest = MAX_POOLS;

    if (sum->pool_count < MAX_POOLS) {
        append_pool(sum);
        return sum->pool_count - 1;
    }
    for (size_t i = 0; i < MAX_POOLS; i++)
        if (!(taken >> i & 1) && (oldest == MAX_POOLS ||
                                  sum->pools[i].absent_seconds > sum->pools[oldest].absent_seconds))
            oldest = i;
    free_pool(&sum->pools[oldest]);
    return oldest;
}

static void add_several(struct profile *all, const struct profile *more, bool is_later,
                        double later_seconds)
{
    size_t places[MAX_POOLS], known = all->pool_count;
    unsigned taken = 0;

    for (size_t i = 0; i < more->pool_count; i++)
        if ((places[i] = match(all, &more->pools[i].site, taken)) < known)
            taken |= 1U << places[i];
    for (size_t i = 0; is_later && i < known; i++)
        all->pools[i].absent_seconds += taken >> i & 1 ? 0 : later_seconds;
    for (size_t i = 0; i < more->pool_count; i++) {
        if (places[i] < known) {
            add_pool(&all->pools[places[i]], &more->pools[i], is_later);
            continue;
        }
        places[i] = make_room(all, taken);
        taken |= 1U << places[i];
        copy_pool(&all->pools[places[i]], &more->pools[i]);
        all->pools[places[i]].absent_seconds += is_later ? 0 : later_seconds;
    }
    /* The bits stand for the numbers that the pools had in their own profile. */
    for (size_t i = 0; is_later && i < more->pool_count; i++) {
        unsigned *shares = &all->pools[places[i]].site.shares_disks;

        *shares = 0;
        for (size_t j = 0; j < more->pool_count; j++)
            *shares |= (more->pools[i].site.shares_disks >> j & 1) << places[j];
    }
}

void pools_add(struct profile *sum, const struct profile *other)
{
    bool is_later = other->end_time >= sum->end_time;
    struct profile all = {0}, more = {0};

    if (has_several_pools(sum) || has_several_pools(other)) {
        copy_as_several(&all, sum);
        copy_as_several(&more, other);
        add_several(&all, &more, is_later, is_later ? other->seconds : sum->seconds);
        pools_free(&more);
    } else {
        pools_copy(&all, other->pool_count && (is_later || !sum->pool_count) ? other : sum);
    }
    pools_free(sum);
    sum->pools = all.pools;
    sum->pool_count = all.pool_count;
}

void pools_subtract(struct profile *now, const struct profile *earlier)
{
    struct pool *only = NULL;

    if (!has_several_pools(now))
        return;
    if (!has_several_pools(earlier))
        spell_out(only = xcalloc(1, sizeof(*only)), earlier);
    for (size_t i = 0; i < now->pool_count && i < (only ? 1 : earlier->pool_count); i++) {
        const struct pool *before = only ? only : &earlier->pools[i];

        if ((before->site.id || !only) && before->site.id != now->pools[i].site.id)
            continue;
        profile_subtract(&now->pools[i].own, &before->own);
        histograms_subtract(&now->pools[i].in_ram, &before->in_ram);
    }
    if (only)
        free_pool(only);
    free(only);
}
