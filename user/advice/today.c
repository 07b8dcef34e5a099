#include "advice/today.h"

#include "advice/pool_tiers.h"

struct today today_evaluate(const struct model *model, const struct observed *machine)
{
    const struct tier *ram = &model->tiers[0];
    struct sizing sizing = model_owned_sizes(model, true);
    struct today today = {0};

    for (size_t i = 0; i < model->cache_count; i++)
        today.known |= sizing.size_bytes[i] != 0;
    if (ram->kind->is_ram && !ram->owned_bytes && machine->page_cache_bytes) {
        sizing.size_bytes[0] = machine->page_cache_bytes + ram->reserved_bytes;
        today.known = true;
    }
    if (ram->kind->is_ram && machine->arc_reach_bytes)
        sizing.today_ram_bytes = sizing.size_bytes[0];
    model_evaluate(model, &sizing, &today.plan);
    return today;
}

void plan_owned(const struct model *model, struct plan *plan)
{
    struct sizing owned = model_owned_sizes(model, false);

    model_evaluate(model, &owned, plan);
}

struct sizing sizes_asked(const struct model *model, const struct config *config,
                          const struct profile *profile, const struct today *today)
{
    struct sizing sizing = today->plan.sizing;

    if (config->sizing.size_bytes[0] != SIZE_AS_TODAY)
        sizing.today_ram_bytes = 0;
    for (size_t i = 0; i < model->cache_count; i++) {
        sizing.block_size[i] = config->sizing.block_size[i];
        if (config->sizing.size_bytes[i] != SIZE_AS_TODAY)
            sizing.size_bytes[i] = config->sizing.size_bytes[i];
    }
    for (size_t pool = 0; pool < profile->pool_count; pool++) {
        struct pool_section section = section_for_pool(config, profile, pool);

        for (size_t i = 0; i < model->cache_count; i++)
            if (section.sized_tiers >> i & 1)
                sizing_set_in_pool(model, &sizing, pool, i, section.size_bytes[i]);
    }
    return sizing;
}

double default_budget(const struct observed *machine, const struct config *config)
{
    uint64_t memory = machine->memory_bytes;

    return (double)(memory ? memory : config->host_memory_bytes) * config->tiers[0].price_per_byte;
}
