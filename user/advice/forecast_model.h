/* The cost model on one variant of a forecast's curves. */
#pragma once

#include "curve/forecast_curves.h"
#include "model/model.h"

/* Those of the real caches, unless the configuration asks for ideal LRU or has another RAM. */
struct curve_source curves_for_advice(const struct forecast *forecast, int variant,
                                      const struct config *config);

/* Call this only after model_init() took the same forecast and configuration, so it cannot fail. */
void forecast_model_init(struct model *model, const struct forecast *forecast, int variant,
                         const struct observed *machine, const struct config *config);
