#include "advice/today.h"

struct today today_evaluate(const struct model *model, const struct observed *machine)
{
    const struct tier *ram = &model->tiers[0];
    struct sizing sizing = {0};
    struct today today = {0};

    for (size_t i = 0; i < model->cache_count; i++) {
        sizing.size_bytes[i] = model->tiers[i].owned_bytes;
        today.known |= sizing.size_bytes[i] != 0;
    }
    if (ram->kind->is_ram && !ram->owned_bytes && machine->page_cache_bytes) {
        sizing.size_bytes[0] = machine->page_cache_bytes + ram->reserved_bytes;
        today.known = true;
    }
    model_evaluate(model, &sizing, &today.plan);
    return today;
}

void plan_owned(const struct model *model, struct plan *plan)
{
    struct sizing owned = {0};

    for (size_t i = 0; i < model->cache_count; i++)
        owned.size_bytes[i] = model->tiers[i].owned_bytes;
    model_evaluate(model, &owned, plan);
}

void plan_with_sizes(struct plan *plan, const struct model *model, const struct sizing *sizes,
                     const struct today *today)
{
    struct sizing sizing = *sizes;

    for (size_t i = 0; i < model->cache_count; i++)
        if (sizing.size_bytes[i] == SIZE_AS_TODAY)
            sizing.size_bytes[i] = today->plan.sizing.size_bytes[i];
    model_evaluate(model, &sizing, plan);
}

double default_budget(const struct observed *machine, const struct config *config)
{
    uint64_t memory = machine->memory_bytes;

    return (double)(memory ? memory : config->host_memory_bytes) * config->tiers[0].price_per_byte;
}
