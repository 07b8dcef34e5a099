#include "base/observed.h"

#include <stdio.h>

#include "base/units.h"

#define COUNTERS(X)                                                                                \
    X(requests)                                                                                    \
    X(lost_events)                                                                                 \
    X(mmap_references)                                                                             \
    X(device_reads) X(device_read_bytes) X(device_read_ns) X(device_writes) X(device_write_bytes)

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

double observed_bandwidth(const struct observed *observed)
{
    if (observed->device_reads < 100 || !observed->device_read_ns)
        return 0;
    return (double)observed->device_read_bytes / (double)observed->device_read_ns * 1e9;
}

double observed_latency_seconds(const struct observed *observed)
{
    if (observed->device_reads < 100)
        return 0;
    return (double)observed->device_read_ns / (double)observed->device_reads / 1e9;
}

void observed_warnings(const struct observed *observed, uint64_t references,
                       struct observed_warnings *warnings)
{
    warnings->count = 0;
    if (observed->lost_events)
        snprintf(warnings->text[warnings->count++], sizeof(warnings->text[0]),
                 "%s events were lost.", format_count((double)observed->lost_events).text);
    if (observed->mmap_references > references / 10)
        snprintf(warnings->text[warnings->count++], sizeof(warnings->text[0]),
                 "Much of the load uses mmap, of which only the faults are seen.");
}
