#include "capture/zfs_watch.h"

#include <glob.h>
#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/units.h"
#include "capture/capture_state.h"
#include "capture/sysfs.h"

/* Each is looked at again after this share of the time so far, but within these limits. */
#define LOOK_SHARE 0.25
#define LEAST_SECONDS 1.0
#define MOST_SETTINGS_SECONDS 30.0
#define MOST_DATASETS_SECONDS 600.0

static uint64_t zvol_sectors_read(void)
{
    uint64_t sectors = 0;
    char text[256], *rest;
    glob_t zvols;

    if (glob("/sys/block/zd*/stat", 0, NULL, &zvols) != 0)
        return 0;
    for (size_t i = 0; i < zvols.gl_pathc; i++) {
        sysfs_text(text, sizeof(text), "%s", zvols.gl_pathv[i]);
        strtoull(text, &rest, 10); /* the reads, and then those that were merged */
        strtoull(rest, &rest, 10);
        sectors += strtoull(rest, NULL, 10);
    }
    globfree(&zvols);
    return sectors;
}

void zfs_watch_start(struct zfs_watch *watch)
{
    watch->stats = arcstats_read();
    watch->zvol_sectors = zvol_sectors_read();
    watch->size_at_start_bytes = watch->stats.data_bytes;
}

/* A count starts afresh when the module is loaded again. */
static void look_at_arc(struct zfs_watch *watch)
{
    struct arcstats stats = arcstats_read();

    watch->counted.arc_data_misses += less(stats.data_misses, watch->stats.data_misses);
    watch->counted.arc_metadata_misses += less(stats.metadata_misses, watch->stats.metadata_misses);
    watch->stats = stats;
}

/* Whether any file system that is watched is on ZFS, or any is not. */
static bool watches_any(const struct targets *targets, bool on_zfs)
{
    for (size_t i = 0; i < targets->watched.count; i++) {
        uint32_t flags = targets->watched.watches[i].flags;

        if (flags & WATCH_FILES && (flags >> RECORD_SHIFT != 0) == on_zfs)
            return true;
    }
    return false;
}

static void describe_zpools(struct targets *targets)
{
    for (size_t pool = 0; pool < MAX_POOLS; pool++)
        if (targets->pools.zpools[pool])
            zpool_describe_site(&targets->pools.sites[pool], targets->pools.zpools[pool]);
}

static double next_look(const struct capture *capture, double most_seconds)
{
    double now = clock_steady();

    return now + fmin(fmax(LOOK_SHARE * (now - capture->started_at), LEAST_SECONDS), most_seconds);
}

static uint64_t free_bytes_in(const char *meminfo)
{
    return sysfs_field(meminfo, "MemFree:") * KIB;
}

static struct arc_settings find_settings(struct capture *capture)
{
    struct arc_settings settings = {0};
    char meminfo[MEMINFO_BYTES];

    if (clock_steady() >= capture->zfs.next_datasets) {
        targets_refresh_datasets(&capture->targets, capture->hooks);
        describe_zpools(&capture->targets);
        capture->zfs.next_datasets = next_look(capture, MOST_DATASETS_SECONDS);
    }
    look_at_arc(&capture->zfs);
    sysfs_text(meminfo, sizeof(meminfo), "/proc/meminfo");
    arc_settings_find(&settings, &capture->zfs.stats, free_bytes_in(meminfo), ZFS_PARAMETERS);
    for (size_t pool = 0; pool < MAX_POOLS; pool++)
        if (capture->targets.pools.zpools[pool])
            settings.compression[pool] = capture->targets.pools.sites[pool].zpool.compression;
    return settings;
}

static bool has_had_l2arc(const struct known_zpool *zpool)
{
    return zpool && (zpool->cache_hit_bytes || zpool->shape.cache_count);
}

int zfs_watch_tell(struct capture *capture, struct error *err)
{
    struct zfs_watch *watch = &capture->zfs;
    struct request requests[ARC_SETTING_COUNT + MAX_POOLS];
    size_t count = 0;

    for (size_t pool = 0; pool < MAX_POOLS; pool++)
        if (!has_had_l2arc(capture->targets.pools.zpools[pool]))
            watch->read_before_l2arc[pool] = capture->counters[pool].device_read_bytes;
    if (clock_steady() < watch->next_settings)
        return 0;
    watch->next_settings = next_look(capture, MOST_SETTINGS_SECONDS);
    if (!watches_any(&capture->targets, true))
        return 0;

    struct arc_settings settings = find_settings(capture);

    for (enum arc_setting i = 0; watch->stats.most_bytes && i < ARC_COMPRESSION; i++)
        if (!watch->has_told || settings.values[i] != watch->told.values[i])
            requests[count++] = arc_setting_request(i, 0, settings.values[i]);
    for (unsigned pool = 0; pool < MAX_POOLS; pool++)
        if (settings.compression[pool] &&
            (!watch->has_told || settings.compression[pool] != watch->told.compression[pool]))
            requests[count++] =
                arc_setting_request(ARC_COMPRESSION, pool, settings.compression[pool]);
    watch->told = settings;
    watch->has_told = true;
    return count ? capture->relay.sink.deliver(capture->relay.sink.context, requests, count, err)
                 : 0;
}

void zfs_watch_remind(struct zfs_watch *watch)
{
    watch->next_settings = 0;
    watch->has_told = false;
}

/* A page cache that anything watched uses keeps the rest, and grows into its share of the free RAM.
 */
static void share_ram(struct observed *observed, const struct arcstats *stats, const char *meminfo,
                      bool with_page_cache)
{
    uint64_t room = observed->memory_bytes - observed->program_bytes;
    double cached = with_page_cache ? (double)memory_cached_bytes(meminfo) : 0;
    double share = ((double)stats->size_bytes + 1) / ((double)stats->size_bytes + 1 + cached);
    double spare = (double)less(free_bytes_in(meminfo), stats->spared_bytes);
    uint64_t reach = arc_reach_bytes(stats, stats->spared_bytes + (uint64_t)(share * spare));

    observed->arc_reach_bytes = reach < room ? reach : room;
    if (!with_page_cache)
        observed->page_cache_bytes = observed->cgroup_limit_bytes = 0;
    observed->page_cache_bytes += observed->arc_reach_bytes;
    if (observed->page_cache_bytes > room)
        observed->page_cache_bytes = room;
}

static uint64_t logical_bytes_of(const struct capture *capture, unsigned pool)
{
    const struct known_zpool *zpool = capture->targets.pools.zpools[pool];

    return (uint64_t)((double)capture->pools[pool].stored_bytes *
                      (zpool ? zpool_expansion(zpool) : 1));
}

void zfs_watch_observe(struct capture *capture, struct observed *observed, const char *meminfo)
{
    struct zfs_watch *watch = &capture->zfs;
    const struct arcstats *stats = &watch->stats;

    look_at_arc(watch);
    observed->arc_bytes =
        stats->size_bytes < observed->program_bytes ? stats->size_bytes : observed->program_bytes;
    observed->program_bytes -= observed->arc_bytes;
    observed->arc_max_bytes = stats->most_bytes;
    if (stats->most_bytes && watches_any(&capture->targets, true)) {
        uint64_t sectors = zvol_sectors_read();

        watch->counted.zvol_read_bytes += 512 * less(sectors, watch->zvol_sectors);
        watch->zvol_sectors = sectors;
        observed->arc_spared_bytes = stats->spared_bytes;
        observed->arc_min_bytes = stats->least_bytes;
        observed->l2arc_header_bytes = stats->l2_header_bytes;
        observed->l2arc_feed_bytes = watch->told.values[ARC_FEED_BYTES];
        observed->arc_at_start_bytes = watch->size_at_start_bytes;
        observed->blind_spots |= stats->old_policy ? BLIND_OLD_ARC : 0;
        share_ram(observed, stats, meminfo, watches_any(&capture->targets, false));
        zpools_refresh_devices(&capture->targets.zpools);
        describe_zpools(&capture->targets);
        for (unsigned pool = 0; observed->stored_bytes && pool < MAX_POOLS; pool++)
            observed->logical_bytes +=
                capture->targets.pools.present[pool] ? logical_bytes_of(capture, pool) : 0;
    }
    observed_add_counters(observed, &watch->counted);
}

void zfs_watch_count_hits(const struct capture *capture, unsigned pool, struct observed *counted)
{
    const struct known_zpool *zpool = capture->targets.pools.zpools[pool];

    if (!has_had_l2arc(zpool))
        return;
    counted->cache_hit_bytes = zpool->cache_hit_bytes;
    counted->beneath_cache_bytes =
        capture->counters[pool].device_read_bytes - capture->zfs.read_before_l2arc[pool];
    counted->cache_offered_bytes = counted->cache_hit_bytes + counted->beneath_cache_bytes;
}

void zfs_watch_narrow(const struct capture *capture, unsigned pool, struct observed *observed)
{
    if (!observed->arc_reach_bytes)
        return;
    if (capture->targets.pools.sites[pool].layout == LAYOUT_ZFS) {
        observed->page_cache_bytes = observed->arc_reach_bytes;
        observed->logical_bytes = logical_bytes_of(capture, pool);
        observed->cgroup_limit_bytes = 0;
    } else {
        observed->page_cache_bytes -= observed->arc_reach_bytes;
        observed->logical_bytes = observed->arc_reach_bytes = 0;
    }
}
