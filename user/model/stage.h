/* One step of the cost model, from a cache to the tier below it. Private to user/model/. */
#pragma once

#include "model/model.h"

/* What leaves a cache, or the programs, for the next tier that is present. */
struct stage {
    struct traffic traffic;
    double read_block_size;
    double write_block_size;
    bool from_programs;
};

/* Per read reference, with queueing. */
struct stage_time {
    double read_seconds;
    double write_seconds;
    double utilisation;
};

/* Every reference, on its way to the first tier that is present. */
struct stage stage_first(const struct model *model);
/* What a cache passes on. That is never more than what reaches it. */
struct stage stage_through(const struct tier *tier, const struct stage *above,
                           const struct miss_table *table, uint64_t cache_bytes);
struct stage_time stage_time(const struct model *model, const struct stage *stage, size_t tier);

/* The room for data at this size, once `taken_bytes` have gone to other tiers' metadata. */
uint64_t stage_cache_bytes(const struct tier *tier, uint64_t data_bytes, uint64_t taken_bytes);
