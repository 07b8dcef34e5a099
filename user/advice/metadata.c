#include "advice/metadata.h"

#include <math.h>

struct metadata_reads metadata_find(const struct profile *profile, const struct tier *backing)
{
    const struct observed *observed = &profile->observed;
    double all_bytes = (double)observed->device_read_bytes;
    double bytes = fmin((double)observed->device_metadata_bytes, all_bytes);

    if (!profile->heard.disk.level_count || all_bytes == 0)
        return (struct metadata_reads){0};

    double seeks = (double)profile->heard.disk.references[0] * traffic_periods(profile);
    double seconds =
        fmin((double)observed->device_metadata_reads, seeks) * backing->latency_seconds +
        tier_transfer_seconds(backing, bytes);
    double all_seconds =
        seeks * backing->latency_seconds + tier_transfer_seconds(backing, all_bytes);

    return (struct metadata_reads){true, bytes / all_bytes,
                                   all_seconds > 0 ? seconds / all_seconds : 0, seconds};
}
