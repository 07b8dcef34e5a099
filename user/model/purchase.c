/* What sizes cost, and what sizes can be had. */
#include <math.h>

#include "model/model.h"

static double entry_cost(const struct model *model, const struct tier *tier)
{
    return tier->owned_bytes && !tier->replaced ? 0 : tier_overhead(tier, model->units);
}

uint64_t tier_bought_bytes(const struct tier *tier, uint64_t size_bytes)
{
    if (size_bytes <= tier->owned_bytes)
        return 0;
    return tier->replaced ? size_bytes : size_bytes - tier->owned_bytes;
}

double model_cost(const struct model *model, size_t index, uint64_t size_bytes)
{
    const struct tier *tier = &model->tiers[index];
    uint64_t bought = tier_bought_bytes(tier, size_bytes);

    if (!bought)
        return 0;
    return (double)bought * tier->price_per_byte * (tier->mirrored ? 2 : 1) +
           entry_cost(model, tier);
}

static uint64_t whole_steps_for(const struct tier *tier, uint64_t bytes, uint64_t step)
{
    if (bytes <= tier->owned_bytes)
        return tier->owned_bytes;
    return tier->owned_bytes + (bytes - tier->owned_bytes + step - 1) / step * step;
}

uint64_t model_least_size(const struct model *model, size_t index)
{
    const struct tier *tier = &model->tiers[index];

    return whole_steps_for(tier, tier->kind->is_ram ? tier->reserved_bytes : 0,
                           tier->step_bytes ? tier->step_bytes : 1);
}

uint64_t model_ram_for(const struct model *model, uint64_t bytes)
{
    const struct tier *ram = &model->tiers[0];

    return whole_steps_for(ram, ram->reserved_bytes + bytes, ram->step_bytes ? ram->step_bytes : 1);
}

uint64_t model_size_for(const struct model *model, size_t index, double money)
{
    const struct tier *tier = &model->tiers[index];
    uint64_t step = tier->step_bytes ? tier->step_bytes : cache_size_unit(tier->kind, PAGE_BYTES);
    uint64_t kept = tier->replaced ? 0 : tier->owned_bytes;
    double bytes = (money * (1 + 1e-14) - entry_cost(model, tier)) / tier->price_per_byte /
                   (tier->mirrored ? 2 : 1);
    uint64_t bought = tier->barred ? 0 : (uint64_t)fmin(fmax(bytes, 0), 0x1p61);
    uint64_t room = tier->max_bytes > kept ? tier->max_bytes - kept : 0;

    if (tier->max_bytes && bought > room)
        bought = room;

    uint64_t size = kept + bought / step * step;

    return size > tier->owned_bytes ? size : tier->owned_bytes;
}

void sizing_set_in_pool(const struct model *model, struct sizing *sizing, size_t pool, size_t tier,
                        uint64_t bytes)
{
    sizing->size_bytes[tier] += bytes - sizing_in_pool(model, sizing, pool, tier);
    if (model->pool_count && tier >= first_pool_tier(model))
        sizing->pool_bytes[pool][tier] = bytes;
}

struct sizing model_owned_sizes(const struct model *model, bool in_use)
{
    struct sizing sizing = {0};

    for (size_t pool = 0; pool < model_pool_count(model); pool++) {
        for (size_t i = 0; i < model->cache_count; i++) {
            const struct tier *tier = &model_of_pool(model, pool)->tiers[i];

            sizing_set_in_pool(model, &sizing, pool, i,
                               in_use && tier->in_use_bytes ? tier->in_use_bytes
                                                            : tier->owned_bytes);
        }
    }
    return sizing;
}
