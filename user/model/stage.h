/* One step of the cost model, from a cache to the tier below it. Private to user/model/. */
#pragma once

#include "model/model.h"

/* What leaves a cache, or the programs, for the next tier that is present. */
struct stage {
    struct traffic traffic;
    double read_block_size;
    double write_block_size;
    bool from_programs;
    struct copying copying; /* by the cache that it leaves */
    double ram_bytes;       /* of the real page cache that it has passed */
};

/* Per read reference, with queueing. */
struct stage_time {
    double read_seconds;
    double write_seconds;
    double utilisation;
};

/* Faster than fmin(), which must allow for NAN. */
static inline double least(double a, double b)
{
    return a < b ? a : b;
}

/* Every reference, on its way to the first tier that is present. */
struct stage stage_first(const struct model *model);
/* What a cache passes on. Its promotions apart, that is never more than what reaches it. */
struct stage stage_through(const struct model *model, size_t tier, const struct stage *above,
                           const struct miss_table *table, uint64_t cache_bytes);
/* What the real page cache would pass on if it held the files in this much of the disks. */
struct traffic stage_as_page_cache(const struct model *model, uint64_t disk_bytes);

/* What a tier is asked for. The RAM is asked once for each reference, whatever it passes on. */
struct traffic stage_traffic_into(const struct model *model, const struct stage *stage,
                                  size_t tier);
/* What it delivers for that, promotions included. */
double stage_fetched_bytes(struct traffic in, const struct stage *stage);
struct stage_time stage_time(const struct model *model, const struct stage *stage, size_t tier);

/* The room for data at this size, once `taken_bytes` have gone to other tiers' metadata. */
uint64_t stage_cache_bytes(const struct tier *tier, uint64_t data_bytes, uint64_t taken_bytes);
