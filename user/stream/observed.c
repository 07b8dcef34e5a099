#include "stream/observed.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/alloc.h"
#include "base/units.h"
#include "stream/request.h"

// NOLINTNEXTLINE(bugprone-macro-parentheses): `name` is a member
#define TIMES(X, name) X(name.count) X(name.bytes) X(name.ns)
/* clang-format off */
#define COUNTERS(X)                                                                                \
    X(requests) X(lost_events) X(mmap_references) X(dirtied_references) X(readahead_pages)         \
    X(device_reads) X(device_read_bytes) X(device_read_ns) X(device_metadata_bytes)                \
    X(device_writes) X(device_write_bytes)                                                         \
    TIMES(X, small_reads) TIMES(X, large_reads) TIMES(X, queued_reads) TIMES(X, streamed_reads)
/* clang-format on */

#define ENOUGH_READS 30
/* Below this, a share of the device's reads is not worth a warning. */
#define NOTABLE_BYTES (16 * MIB)

void observed_add(struct observed *sum, const struct observed *later)
{
    struct observed earlier = *sum;

    *sum = *later;
#define ADD(name) sum->name += earlier.name;
    COUNTERS(ADD)
}

void observed_subtract(struct observed *now, const struct observed *earlier)
{
#define SUBTRACT(name) now->name -= earlier->name < now->name ? earlier->name : now->name;
    COUNTERS(SUBTRACT)
}

static bool enough(const struct read_times *times)
{
    return times->count >= ENOUGH_READS && times->ns;
}

static double mean_seconds(const struct read_times *times)
{
    return (double)times->ns / (double)times->count / 1e9;
}

static double mean_bytes(const struct read_times *times)
{
    return (double)times->bytes / (double)times->count;
}

/* The slope of time against size between small and large reads of an idle device, or 0. */
static double seconds_per_byte(const struct observed *observed)
{
    const struct read_times *small = &observed->small_reads, *large = &observed->large_reads;

    if (!enough(small) || !enough(large) || mean_bytes(large) < 2 * mean_bytes(small))
        return 0;
    return fmax(mean_seconds(large) - mean_seconds(small), 0) /
           (mean_bytes(large) - mean_bytes(small));
}

double observed_bandwidth(const struct observed *observed)
{
    const struct read_times *streamed = &observed->streamed_reads;
    double slope = seconds_per_byte(observed);

    if (enough(streamed))
        return mean_bytes(streamed) / mean_seconds(streamed);
    /* A slope that adds less than a fifth is lost in the spread of seek times. */
    if (slope > 0 &&
        mean_seconds(&observed->large_reads) > 1.2 * mean_seconds(&observed->small_reads))
        return 1 / slope;
    return 0;
}

/* The reads that say most about latency, or NULL. `all` is room for the last resort. */
static const struct read_times *latency_source(const struct observed *observed,
                                               struct read_times *all)
{
    const struct read_times *kinds[] = {&observed->small_reads, &observed->large_reads,
                                        &observed->queued_reads};
    uint64_t sorted = observed->streamed_reads.count;

    for (size_t i = 0; i < ARRAY_LENGTH(kinds); i++) {
        if (enough(kinds[i]))
            return kinds[i];
        sorted += kinds[i]->count;
    }
    /* A profile from another source may give only the totals. */
    *all = (struct read_times){observed->device_reads, observed->device_read_bytes,
                               observed->device_read_ns};
    return !sorted && enough(all) ? all : NULL;
}

double observed_latency_seconds(const struct observed *observed)
{
    double bandwidth = observed_bandwidth(observed), slope = seconds_per_byte(observed);
    struct read_times all;
    const struct read_times *times = latency_source(observed, &all);

    if (!times)
        return 0;
    if (!(enough(&observed->small_reads) && enough(&observed->large_reads)) && bandwidth > 0)
        slope = 1 / bandwidth;
    /* A stream that waits for each request understates the bandwidth, so trust it only so far. */
    return fmax(mean_seconds(times) - mean_bytes(times) * slope, mean_seconds(times) / 4);
}

static double data_pages_read(const struct observed *observed)
{
    return fmax((double)observed->device_read_bytes - (double)observed->device_metadata_bytes, 0) /
           PAGE_BYTES;
}

bool observed_misses(const struct observed *observed, double reads, double predicted_misses,
                     double first_touches, struct observed_misses *misses)
{
    double warm = fmin(first_touches, (double)observed->cached_at_start_bytes / PAGE_BYTES);

    if (reads <= 0 || !observed->page_cache_bytes || observed->block_layer ||
        observed->blind_spots & BLIND_DEVICE)
        return false;
    misses->observed = data_pages_read(observed) / reads;
    misses->least = fmax(predicted_misses - warm, 0) / reads;
    /* Only a stream that misses reads ahead. */
    misses->most = predicted_misses / reads * (1 + (double)observed->readahead_pages / reads);
    return true;
}

static void warn(struct observed_warnings *warnings, const char *format, ...) PRINTF_LIKE(2, 3);

static void warn(struct observed_warnings *warnings, const char *format, ...)
{
    va_list arguments;

    if (warnings->count == ARRAY_LENGTH(warnings->text))
        return;
    va_start(arguments, format);
    vsnprintf(warnings->text[warnings->count++], sizeof(warnings->text[0]), format, arguments);
    va_end(arguments);
}

static void warn_of_blind_spots(const struct observed *observed, struct observed_warnings *warnings)
{
    static const struct {
        enum blind_spot spot;
        const char *text;
    } texts[] = {
        {BLIND_UNMOUNTED, "A watched path is not mounted, so nothing is seen of it."},
        {BLIND_ZFS, "ZFS is left out: it caches in its ARC. Watch its disks with --device."},
        {BLIND_DIRECT_IO, "O_DIRECT is not seen on some file systems; see \"tierwise check\"."},
        {BLIND_MMAP, "This kernel has no hook for mmap faults, so mapped files are not seen."},
        {BLIND_WRITES, "Writes are not seen on some file systems; see \"tierwise check\"."},
        {BLIND_SUBVOLUMES, "btrfs's hooks are missing, so subvolumes may show false hits."},
        {BLIND_DEVICE, "A backing store is not measured; give its latency in the configuration."},
    };

    for (size_t i = 0; i < ARRAY_LENGTH(texts); i++)
        if (observed->blind_spots & texts[i].spot)
            warn(warnings, "%s", texts[i].text);
}

static double percent(uint64_t part, uint64_t whole)
{
    return part >= whole ? 100 : 100 * (double)part / (double)whole;
}

static void warn_of_device(const struct observed *observed, uint64_t references,
                           struct observed_warnings *warnings)
{
    double unexplained =
        data_pages_read(observed) - (double)references - (double)observed->readahead_pages;
    struct read_times all;

    if (latency_source(observed, &all) == &observed->queued_reads)
        warn(warnings, "The device was never idle, so its measured latency includes queueing.");
    if (observed->block_layer)
        return;
    if (observed->device_metadata_bytes > NOTABLE_BYTES &&
        observed->device_metadata_bytes > observed->device_read_bytes / 5)
        warn(warnings,
             "%.0f%% of the bytes read from disk are metadata, which the curves leave out.",
             percent(observed->device_metadata_bytes, observed->device_read_bytes));
    if (unexplained * PAGE_BYTES > NOTABLE_BYTES && unexplained > data_pages_read(observed) / 2)
        warn(warnings,
             "The disk read %s that no reference explains (a scrub? raw reads?); "
             "--device sees those.",
             format_size(unexplained * PAGE_BYTES).text);
}

void observed_warnings(const struct observed *observed, uint64_t references,
                       struct observed_warnings *warnings)
{
    warnings->count = 0;
    if (observed->lost_events)
        warn(warnings, "%s events were lost, and are missing from the curves.",
             format_count((double)observed->lost_events).text);
    if (observed->block_layer)
        warn(warnings, "The block layer sees only what RAM missed, so it cannot size RAM.");
    if (observed->mmap_references > references / 10)
        warn(warnings,
             "%.0f%% of references are mmap faults; later touches of mapped pages are "
             "not seen.",
             percent(observed->mmap_references, references));
    if (observed->dirtied_references > references / 100)
        warn(warnings, "Rewrites of dirty pages are not seen on some file systems; "
                       "see \"tierwise check\".");
    warn_of_blind_spots(observed, warnings);
    warn_of_device(observed, references, warnings);
    if (observed->cgroup_limit_bytes)
        warn(warnings, "A cgroup limits the workload to %s; more RAM helps only if that rises too.",
             format_size((double)observed->cgroup_limit_bytes).text);
    if (observed->tmpfs_bytes > observed->memory_bytes / 5)
        warn(warnings, "tmpfs and shared memory hold %s, whose use is not seen.",
             format_size((double)observed->tmpfs_bytes).text);
}
