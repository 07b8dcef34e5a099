#include "advice/pool_tiers.h"

#include <math.h>
#include <string.h>

#include "model/model.h"

/* No disk that rotates seeks this fast, whatever a hypervisor or a RAID card says of it. */
#define FASTEST_DISK_SECONDS 1e-3
/* Storage that does not rotate and is still this slow lies behind a network. */
#define SLOWEST_FLASH_SECONDS 2e-3
#define FLASH_PARALLELISM 16
/* With fewer hits than this, a cache that is there may be dropped. */
#define FEW_HITS 0.05
#define ENOUGH_OFFERED_BYTES (1000 * PAGE_BYTES)
/* What is said to be owned is the cache that was found, unless it is this much more. */
#define SAME_SSD_SHARE 0.1

size_t ssd_tier(const struct config *config)
{
    return config->tiers[0].kind->is_ram;
}

double real_hit_ratio(const struct observed *observed)
{
    if (observed->cache_offered_bytes < ENOUGH_OFFERED_BYTES)
        return NAN;
    return fmin((double)observed->cache_hit_bytes / (double)observed->cache_offered_bytes, 1);
}

#define TAKE_IF_SET(member) (to->member = from->member ? from->member : to->member)
#define TAKE_IF_NAMED(member)                                                                      \
    memmove(to->member, *from->member ? from->member : to->member, sizeof(to->member))

static void take_backing(struct tier *to, const struct tier *from)
{
    TAKE_IF_SET(latency_seconds);
    TAKE_IF_SET(bandwidth);
    TAKE_IF_SET(parallelism);
    TAKE_IF_SET(flash);
    TAKE_IF_SET(redundant);
    TAKE_IF_NAMED(volume);
    TAKE_IF_NAMED(device);
    TAKE_IF_NAMED(backup);
}

static void join_sections(struct pool_section *to, const struct pool_section *from, size_t ssd)
{
    take_backing(&to->backing, &from->backing);
    TAKE_IF_NAMED(cache_device);
    TAKE_IF_NAMED(mirror_device);
    TAKE_IF_SET(write_policy);
    if (from->owned_cache_bytes && ssd < MAX_CACHES)
        to->owned_bytes[ssd] = from->owned_cache_bytes;
    for (size_t i = 0; i < MAX_CACHES; i++) {
        to->owned_bytes[i] = from->owned_tiers >> i & 1 ? from->owned_bytes[i] : to->owned_bytes[i];
        to->size_bytes[i] = from->sized_tiers >> i & 1 ? from->size_bytes[i] : to->size_bytes[i];
    }
    to->sized_tiers |= from->sized_tiers;
}

struct pool_section section_for_pool(const struct config *config, const struct profile *profile,
                                     size_t pool)
{
    struct pool_section joined = {0};

    for (size_t i = 0; i < config->pool_count; i++)
        if (profile_find_pool(profile, config->pools[i].name) == (int)pool)
            join_sections(&joined, &config->pools[i], ssd_tier(config));
    return joined;
}

static bool seems_flash(const struct pool_site *site, const struct observed *observed)
{
    double latency = observed_latency_seconds(observed);

    if (!site->disks)
        return false;
    if (site->rotating)
        return latency > 0 && latency < FASTEST_DISK_SECONDS;
    return latency < SLOWEST_FLASH_SECONDS || observed_latency_includes_queueing(observed);
}

/* With several pools, the last tier describes those that are not on flash, and names no device. */
static struct tier backing_of(const struct config *config, const struct profile *profile,
                              size_t pool)
{
    const struct pool_site *site = profile_site(profile, pool);
    struct pool_section section = section_for_pool(config, profile, pool);
    struct tier backing = config->tiers[config->tier_count - 1];
    bool several = has_several_pools(profile);
    double given = section.backing.latency_seconds ? section.backing.latency_seconds
                   : several                       ? 0
                                                   : backing.latency_seconds;
    enum said flash = section.backing.flash ? section.backing.flash : backing.flash;

    if (!flash)
        flash = !given && seems_flash(site, &profile_of_pool(profile, pool)->observed) ? SAID_YES
                                                                                       : SAID_NO;
    if (several && flash == SAID_YES)
        backing.latency_seconds = backing.bandwidth = backing.parallelism = 0;
    if (several)
        backing.volume[0] = backing.device[0] = '\0';
    take_backing(&backing, &section.backing);
    backing.flash = flash;
    if (!backing.redundant)
        backing.redundant = site->redundant ? SAID_YES : SAID_NO;
    if (!backing.bandwidth && site->disks > 1)
        backing.total_bandwidth =
            site->disks * (flash == SAID_YES ? ASSUMED_FLASH_BANDWIDTH : ASSUMED_BANDWIDTH);
    if (!backing.parallelism && (site->disks > 1 || flash == SAID_YES))
        backing.parallelism =
            fmax(site->zpool.parallelism ? site->zpool.parallelism : site->disks, 1) *
            (flash == SAID_YES ? FLASH_PARALLELISM : 1);
    return backing;
}

static bool gets_no_cache(const struct config *config, const struct profile *profile, size_t pool)
{
    return backing_of(config, profile, pool).flash == SAID_YES ||
           (has_several_pools(profile) && (pool_is_gone(profile, &profile->pools[pool]) ||
                                           profile->pools[pool].site.layout == LAYOUT_MIXED));
}

size_t leading_pool(const struct config *config, const struct profile *profile)
{
    size_t lead = 0;
    double most = -1;

    for (size_t pool = 0; has_several_pools(profile) && pool < profile->pool_count; pool++) {
        const struct profile *own = &profile->pools[pool].own;
        double rank = log1p((double)own->observed.device_read_ns +
                            (double)profile_references(own, CLASSES_READS));

        /* No logarithm of a count reaches 100. */
        rank += (pool_is_gone(profile, &profile->pools[pool]) ? 0 : 100) +
                (gets_no_cache(config, profile, pool) ? 0 : 100);
        lead = rank > most ? pool : lead;
        most = fmax(rank, most);
    }
    return lead;
}

/* The size of a cache that serves reads today. */
static uint64_t found_bytes(const struct profile *profile, size_t pool)
{
    const struct existing_cache *cache = &profile_site(profile, pool)->cache;
    bool gone = has_several_pools(profile) && pool_is_gone(profile, &profile->pools[pool]);

    return cache_kind_of(cache->software) && !gone ? cache->size_bytes : 0;
}

static uint64_t pool_owns(const struct config *config, const struct profile *profile, size_t pool,
                          size_t i)
{
    uint64_t said = section_for_pool(config, profile, pool).owned_bytes[i];
    uint64_t found = i == ssd_tier(config) ? found_bytes(profile, pool) : 0;

    return (double)said > (double)found * (1 + SAME_SSD_SHARE) ? said : found;
}

/* What a tier is said to own in all includes the pools' own. The rest goes to the leading pool. */
static uint64_t owned_in_pool(const struct config *config, const struct profile *profile,
                              size_t pool, size_t i)
{
    uint64_t placed = 0, own = pool_owns(config, profile, pool, i),
             all = config->tiers[i].owned_bytes;

    for (size_t other = 0; other < profile->pool_count; other++)
        placed += pool_owns(config, profile, other, i);
    if (pool != leading_pool(config, profile) ||
        (double)all <= (double)placed * (1 + SAME_SSD_SHARE))
        return own;
    return own + all - placed;
}

static bool has_blocks_for(const struct cache_kind *kind, const struct profile *profile)
{
    for (size_t i = 0; i < profile->histograms.level_count; i++)
        if (cache_allows_block(kind, profile->histograms.levels[i]->block_size))
            return true;
    return false;
}

/* Disks keep the software that they have, and one file system on many disks suits only bcache. */
static void take_software(struct tier *tier, const struct config *config,
                          const struct profile *profile, const struct pool_site *site)
{
    bool wants_bcache =
        site->layout == LAYOUT_BCACHE || (site->layout == LAYOUT_BTRFS && config->built_in);
    bool on_lvm = site->cache.software == SOFTWARE_DM_WRITECACHE;
    const struct cache_kind *kind = cache_kind_of(wants_bcache ? SOFTWARE_BCACHE
                                                  : on_lvm     ? SOFTWARE_DM_CACHE
                                                               : site->cache.software);

    if (site->layout == LAYOUT_ZFS)
        kind = &cache_l2arc;
    if (!kind || kind == tier->kind || !has_blocks_for(kind, profile))
        return;
    if (tier->policy_gap == tier->kind->policy_gap)
        tier->policy_gap = kind->policy_gap;
    if (!cache_allows_block(kind, tier->block_size))
        tier->block_size = 0;
    tier->kind = kind;
}

/* Writes are seldom timed, so nothing says that a write-back cache does no good. */
static void take_existing(struct tier *tier, const struct profile *profile, size_t pool,
                          bool on_flash)
{
    bool writes_back = profile_site(profile, pool)->cache.mode == MODE_WRITE_BACK;
    double hits = real_hit_ratio(&profile_of_pool(profile, pool)->observed);

    tier->in_use_bytes = found_bytes(profile, pool);
    if (!tier->in_use_bytes)
        return;
    if (!tier->write_policy && writes_back)
        tier->write_policy = WRITE_BACK;
    tier->stays = writes_back || !profile_site(profile, pool)->cache.mode || isnan(hits) ||
                  (hits >= FEW_HITS && !on_flash);
}

static bool times_writes(const struct config *config)
{
    bool timed = false;

    for (size_t i = 0; i < config->tier_count; i++)
        timed |= config->tiers[i].write_policy != WRITE_UNSET;
    for (size_t i = 0; i < config->pool_count; i++)
        timed |= config->pools[i].write_policy != WRITE_UNSET;
    return timed;
}

static void fit_ssd(struct tier *tier, const struct config *config, const struct profile *profile,
                    size_t pool, const struct tier *backing)
{
    struct pool_section section = section_for_pool(config, profile, pool);

    if (section.write_policy)
        tier->write_policy = section.write_policy;
    take_software(tier, config, profile, profile_site(profile, pool));
    take_existing(tier, profile, pool, backing->flash == SAID_YES);
    if (tier->kind->of_zfs && tier->write_policy == WRITE_BACK) /* it only ever holds copies */
        tier->write_policy = WRITE_THROUGH;
}

/* The steps can put a part of a larger cache on the old one's SSD only if that is just one. */
static bool can_reuse_ssd(const struct tier *tier, const struct pool_site *site)
{
    return !tier->mirrored && !tier->kind->spans_no_devices &&
           (*site->cache.device || !*site->volume);
}

void config_for_pool(struct config *own, const struct config *config, const struct profile *profile,
                     size_t pool)
{
    struct tier *backing = &own->tiers[config->tier_count - 1];

    *own = *config;
    own->writes_timed = times_writes(config) ? SAID_YES : SAID_NO;
    if (pool != ALL_POOLS)
        *backing = backing_of(config, profile, pool);
    for (struct tier *tier = &own->tiers[ssd_tier(config)]; tier < backing; tier++) {
        size_t i = (size_t)(tier - own->tiers);

        if (pool != ALL_POOLS) {
            tier->owned_bytes = owned_in_pool(config, profile, pool, i);
            tier->barred = gets_no_cache(config, profile, pool);
            if (i == ssd_tier(config))
                fit_ssd(tier, config, profile, pool, backing);
            else if (tier->kind->set_up)
                take_software(tier, config, profile, profile_site(profile, pool));
        }
        tier->mirrored = tier->write_policy == WRITE_BACK && backing->redundant == SAID_YES;
        tier->replaced = tier->in_use_bytes && !can_reuse_ssd(tier, profile_site(profile, pool));
    }
}
