#include "advice/ram_division.h"

#include <math.h>
#include <stdlib.h>

#include "advice/forecast_model.h"
#include "advice/zpool_tiers.h"
#include "base/alloc.h"

/* The metadata of the pool's SSD is left to the search, so it is added to each size here. */
static void add_need(struct ram_need *need, const struct model *model, const struct sizing *sizing,
                     size_t pool)
{
    const struct model *own = &model->pools[pool];
    struct sizing sizes = {0};
    struct plan plan;

    for (size_t i = 1; i < model->cache_count; i++) {
        sizes.size_bytes[i] = sizing->pool_bytes[pool][i];
        sizes.block_size[i] = sizing->block_size[i];
    }
    model_evaluate(own, &sizes, &plan);

    uint64_t taken = own->tiers[0].reserved_bytes + plan.metadata_ram_bytes;

    for (unsigned bin = 0; bin < BIN_COUNT; bin++) {
        sizes.size_bytes[0] = taken + (uint64_t)fmin(capacity_of_bin(bin, PAGE_BYTES, 0), 0x1p61);
        model_evaluate(own, &sizes, &plan);
        need->seconds[bin] += own->share * plan.total_seconds;
    }
}

/* The model is of a copy whose pools have no sides, so each pool's RAM is that of its side alone.
 */
static int find_needs(struct ram_need needs[2], const struct forecast *forecast,
                      const struct config *config, const struct sizing *sizing)
{
    struct forecast apart = *forecast;
    struct model model;
    struct error unused;

    apart.pools = xcalloc(1, sizeof(*apart.pools));
    *apart.pools = *forecast->pools;
    for (size_t i = 0; i < apart.pools->count; i++)
        apart.pools->list[i].side = NULL;

    int status = forecast_model_open(&model, &apart, FORECAST_PLAN, config, &unused);

    if (status == 0) {
        struct sizing owned = model_owned_sizes(&model, false);

        for (size_t i = 0; i < model.pool_count; i++)
            add_need(&needs[forecast->pools->list[i].side == &forecast->pools->split.arc], &model,
                     sizing ? sizing : &owned, i);
        model_free(&model);
    }
    forecast_free(&apart);
    return status;
}

bool divide_ram(struct forecast *forecast, const struct config *config, const struct sizing *sizing)
{
    if (!forecast->pools || !forecast->pools->list[0].side || !config->tiers[0].kind->is_ram ||
        config->ideal_lru || !zpools_are_sized(forecast->profile))
        return false;

    const struct observed *machine = &forecast->profile->observed;
    struct ram_need *needs = xcalloc(2, sizeof(*needs));
    bool found = find_needs(needs, forecast, config, sizing) == 0;

    needs[0].today_bytes = (double)(machine->page_cache_bytes - machine->arc_reach_bytes);
    needs[1].today_bytes = (double)machine->arc_reach_bytes;
    needs[1].least_bytes = (double)observed_least_arc_bytes(machine);
    if (found)
        ram_split_best(&forecast->pools->split, &needs[1], &needs[0]);
    free(needs);
    return found;
}
