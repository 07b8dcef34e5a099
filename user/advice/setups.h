/* The steps that take a server from today to a plan. */
#pragma once

#include "advice/pool_tiers.h"
#include "model/model.h"

/* A zeroed struct is empty. */
struct setups {
    size_t count;
    struct pool_setup {
        size_t pool, tier;
        bool removes;
        struct cache_setup steps;
    } * list;
};

/* There is an entry for each cache that changes and has anything to be said of it. */
struct setups setups_find(const struct model *model, const struct plan *plan,
                          const struct config *config, const struct profile *profile);
/* Puts the step that sets zfs_arc_max first, since an L2ARC needs the room for its headers. */
void setups_add_arc(struct setups *setups, const struct model *model, uint64_t limit_bytes,
                    const struct observed *machine);
void setups_free(struct setups *setups);
