/* What a capture measures beside the requests: for the whole machine, and for each pool. */
#include <math.h>
#include <unistd.h>

#include "base/clock.h"
#include "capture/capture_state.h"
#include "capture/file_systems.h"
#include "capture/stored.h"
#include "capture/sysfs.h"

static struct read_times read_times_of(const struct counters *counters, enum read_kind kind)
{
    return (struct read_times){counters->timed[kind].count, counters->timed[kind].bytes,
                               counters->timed[kind].ns};
}

struct observed observed_from_counters(const struct counters *counters)
{
    return (struct observed){
        .requests = counters->requests,
        .lost_events = counters->lost,
        .mmap_references = counters->mmap_references,
        .dirtied_references = counters->dirtied_references,
        .readahead_pages = (int64_t)counters->readahead_room > 0 ? counters->readahead_room : 0,
        .device_reads = counters->device_reads,
        .device_read_bytes = counters->device_read_bytes,
        .device_read_ns = counters->device_read_ns,
        .device_metadata_bytes = counters->device_metadata_bytes,
        .device_metadata_reads = counters->device_metadata_reads,
        .device_writes = counters->device_writes,
        .device_write_bytes = counters->device_write_bytes,
        .cache_offered_bytes = counters->cache_offered_bytes,
        .cache_hit_bytes = counters->cache_hit_bytes,
        .beneath_cache_bytes = counters->beneath_cache_bytes,
        .small_reads = read_times_of(counters, READ_SMALL),
        .large_reads = read_times_of(counters, READ_LARGE),
        .queued_reads = read_times_of(counters, READ_QUEUED),
        .streamed_reads = read_times_of(counters, READ_STREAMED),
    };
}

/* The last figure stands while a path is unmounted, or out of reach without our privileges. */
void capture_measure_stored(struct capture *capture)
{
    const struct targets *targets = &capture->targets;

    for (unsigned i = 0; i < targets->pools.roster.pool_count; i++) {
        uint64_t *stored = &capture->pools[i].stored_bytes;
        uint64_t bytes =
            targets->blind_spots & BLIND_UNMOUNTED && *stored ? 0 : stored_measure(targets, i);

        if (bytes)
            *stored = bytes;
    }
}

/* 0 if that of any pool is not known. */
static uint64_t all_stored_bytes(const struct capture *capture)
{
    const struct targets *targets = &capture->targets;
    uint64_t bytes = 0;

    for (size_t i = 0; i < targets->pools.roster.pool_count; i++) {
        if (targets->pools.present[i] && !capture->pools[i].stored_bytes)
            return 0;
        if (targets->pools.present[i] || targets->blind_spots & BLIND_UNMOUNTED)
            bytes += capture->pools[i].stored_bytes;
    }
    return bytes;
}

void capture_observe(struct capture *capture, struct observed *observed)
{
    bool devices = capture->targets.device_count > 0;
    bool files = targets_include_files(&capture->targets);
    char meminfo[MEMINFO_BYTES];

    capture_measure_stored(capture);
    *observed = (struct observed){
        .lost_events = hooks_missed_runs(capture->hooks),
        .cached_at_start_bytes = capture->cached_at_start_bytes,
        .blind_spots =
            (capture->targets.blind_spots |
             (file_systems_hide_writes(capture->hooks) ? BLIND_WRITES : 0)) &
            ~(uint64_t)(capture->light ? BLIND_DIRECT_IO | BLIND_MMAP | BLIND_WRITES : 0),
        .cpu_budget_ppm = capture->exact ? 0 : (uint64_t)(capture->cpu_budget * 1e6 + 0.5),
        .stored_bytes = all_stored_bytes(capture),
        .kernel_page_bytes = (uint64_t)sysconf(_SC_PAGESIZE),
        .block_layer = !files || capture->light,
        .partly_block_layer = devices && files && !capture->light,
        .light = files && capture->light,
        .hears_page_cache = hooks_in_use(capture->hooks, FEATURE_ADDED_PAGES),
    };
    memory_follow_group(&capture->group, capture_leading_group(capture));
    sysfs_text(meminfo, sizeof(meminfo), "/proc/meminfo");
    memory_describe(observed, meminfo, &capture->group);
    zfs_watch_observe(capture, observed, meminfo);
    for (unsigned i = 0; i < MAX_POOLS; i++) {
        struct observed counted = observed_from_counters(&capture->counters[i]);

        zfs_watch_count_hits(capture, i, &counted);
        observed_add_counters(observed, &counted);
    }
}

static void sight_pool(struct pool_sighting *sighting, const struct capture *capture, size_t number,
                       const struct observed *whole)
{
    const struct pool_map *map = &capture->targets.pools;
    const struct pool_watch *pool = &capture->pools[number];
    struct observed counted = observed_from_counters(&capture->counters[number]);
    double now = clock_steady();

    *sighting = (struct pool_sighting){map->sites[number], *whole, pool->seconds, 0};
    if (map->present[number])
        sighting->seconds += now - capture->followed_at;
    else
        sighting->absent_seconds = fmax(now - pool->last_present, 1e-3);
    observed_subtract(&counted, &pool->before);
    zfs_watch_count_hits(capture, (unsigned)number, &counted);
    observed_subtract(&sighting->observed, whole);
    observed_add_counters(&sighting->observed, &counted);
    sighting->observed.stored_bytes = pool->stored_bytes;
    if (map->roster.pool_count > 1)
        zfs_watch_narrow(capture, (unsigned)number, &sighting->observed);
    if (sighting->site.disks && sighting->site.layout != LAYOUT_MIXED &&
        hooks_in_use(capture->hooks, FEATURE_BLOCK_LAYER))
        sighting->observed.blind_spots &= ~(uint64_t)BLIND_DEVICE;
}

size_t capture_observe_pools(struct capture *capture, const struct observed *whole,
                             struct pool_sighting sightings[MAX_POOLS])
{
    size_t count = capture->targets.pools.roster.pool_count;

    for (size_t i = 0; i < count; i++)
        sight_pool(&sightings[i], capture, i, whole);
    return count;
}
