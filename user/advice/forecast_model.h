/* The cost model on one variant of a forecast's curves. */
#pragma once

#include "curve/forecast_curves.h"
#include "curve/pool_forecasts.h"
#include "model/model.h"

/* Those of the real caches, unless the configuration asks for ideal LRU or has another RAM. */
struct curve_source curves_for_advice(const struct forecast *forecast, int variant,
                                      const struct config *config);

/* With a model for each pool, if the forecast has pools. The forecast must outlive it. */
int forecast_model_open(struct model *model, const struct forecast *forecast, int variant,
                        const struct config *config, struct error *err);
/* Call this only after that took the same forecast and configuration, so it cannot fail. */
void forecast_model_init(struct model *model, const struct forecast *forecast, int variant,
                         const struct config *config);

/*
 * Gives the whole's forecast the evidence of the pool that has shown least, among those that take a
 * notable part of the time. Flash, and pools that are hardly read, then hold no purchase back.
 */
void weigh_pools_evidence(struct forecast *forecast, const struct model *model);
/* Whether a pool takes a notable part of the time of a plan. */
bool pool_matters(const struct model *model, const struct plan *plan, size_t pool);
