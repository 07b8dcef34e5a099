/* The cost model on one variant of a forecast's curves. */
#pragma once

#include "curve/forecast_curves.h"
#include "model/model.h"

/* Call this only after model_init() took the same forecast and configuration, so it cannot fail. */
static inline void forecast_model_init(struct model *model, const struct forecast *forecast,
                                       int variant, const struct observed *machine,
                                       const struct config *config)
{
    struct curve_source curves = forecast_curves(forecast, variant);
    struct error unused;

    model_init(model, &curves, machine, config, &unused);
}
