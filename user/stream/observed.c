#include "stream/observed.h"

#include <math.h>

#include "base/alloc.h"
#include "base/units.h"
#include "stream/arc_settings.h"
#include "stream/request.h"

// NOLINTNEXTLINE(bugprone-macro-parentheses): `name` is a member
#define TIMES(X, name) X(name.count) X(name.bytes) X(name.ns)
/* clang-format off */
#define COUNTERS(X)                                                                                \
    X(requests) X(lost_events) X(mmap_references) X(dirtied_references) X(readahead_pages)         \
    X(device_reads) X(device_read_bytes) X(device_read_ns) X(device_metadata_bytes)                \
    X(device_metadata_reads) X(device_writes) X(device_write_bytes)                                \
    X(arc_data_misses) X(arc_metadata_misses) X(zvol_read_bytes)                                   \
    X(cache_offered_bytes) X(cache_hit_bytes) X(beneath_cache_bytes)                               \
    TIMES(X, small_reads) TIMES(X, large_reads) TIMES(X, queued_reads) TIMES(X, streamed_reads)
/* clang-format on */

#define ENOUGH_TIMED_READS 30

void observed_add_counters(struct observed *sum, const struct observed *other)
{
#define ADD(name) sum->name += other->name;
    COUNTERS(ADD)
}

void observed_add(struct observed *sum, const struct observed *later)
{
    struct observed earlier = *sum;

    *sum = *later;
    sum->partly_block_layer |=
        earlier.partly_block_layer || (earlier.block_layer && !later->block_layer);
    sum->block_layer &= !sum->partly_block_layer;
    observed_add_counters(sum, &earlier);
}

void observed_subtract(struct observed *now, const struct observed *earlier)
{
#define SUBTRACT(name) now->name -= earlier->name < now->name ? earlier->name : now->name;
    COUNTERS(SUBTRACT)
}

uint64_t observed_least_arc_bytes(const struct observed *observed)
{
    uint64_t above = observed->arc_min_bytes + MIB;

    if (!observed->arc_reach_bytes)
        return 0;
    return above > LEAST_ARC_LIMIT_BYTES ? above : LEAST_ARC_LIMIT_BYTES;
}

uint64_t observed_taken_bytes(const struct observed *observed)
{
    if (observed_only_arc(observed))
        return observed->program_bytes + observed->arc_spared_bytes;
    return observed->program_bytes + (observed->arc_reach_bytes ? 0 : observed->arc_bytes);
}

static bool enough(const struct read_times *times)
{
    return times->count >= ENOUGH_TIMED_READS && times->ns;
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
    return !sorted && !observed->cache_offered_bytes && enough(all) ? all : NULL;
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

bool observed_latency_includes_queueing(const struct observed *observed)
{
    struct read_times all;

    return latency_source(observed, &all) == &observed->queued_reads;
}

double observed_data_pages(const struct observed *observed)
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
    misses->observed = observed_data_pages(observed) / reads;
    misses->least = fmax(predicted_misses - warm, 0) / reads;
    /* Only a stream that misses reads ahead. */
    misses->most = predicted_misses / reads * (1 + (double)observed->readahead_pages / reads);
    return true;
}
