#include "advice/forecast_model.h"

#include "curve/heard_curves.h"

/* Whether the tiers begin with the page cache that was heard, or with a cache beneath it. */
static bool is_on_this_kernel(const struct tier *first, const struct observed *machine)
{
    if (!first->kind->is_ram)
        return first->kind->policy;
    return (first->block_size ? first->block_size : kernel_page_bytes(machine)) == PAGE_BYTES;
}

struct curve_source curves_for_advice(const struct forecast *forecast, int variant,
                                      const struct config *config)
{
    if (config->ideal_lru)
        return forecast_curves(forecast, variant);
    return is_on_this_kernel(&config->tiers[0], &forecast->profile->observed)
               ? heard_curves(forecast, variant)
               : unheard_curves(forecast, variant);
}

void forecast_model_init(struct model *model, const struct forecast *forecast, int variant,
                         const struct observed *machine, const struct config *config)
{
    struct curve_source curves = curves_for_advice(forecast, variant, config);
    struct error unused;

    model_init(model, &curves, machine, config, &unused);
}
