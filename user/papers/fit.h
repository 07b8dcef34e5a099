/* Fits the papers' models to measured points. docs/reference/models.md describes the methods. */
#pragma once

#include "curve/points.h"
#include "papers/locality.h"

/* As a floor: fit one too, and keep it if it is significant. */
#define FLOOR_FITTED (-1.0)

/* How close a model comes to the points, in miss ratio. */
struct goodness {
    size_t points;
    double r_squared;
    double rms_error;
    double max_error;
    double max_error_at_bytes;
};

struct fit {
    struct locality locality;
    struct goodness goodness;
    double block_size; /* of the points; for MacDonald and Sigworth, the smallest */
};

/*
 * MacDonald and Sigworth's model takes all the points, by the paper's log-log regressions. The
 * others take those of `block_size`, by least squares on the miss ratio. Fails, saying why, if the
 * points cannot determine the model.
 */
int fit_model(struct fit *fit, enum locality_model model, const struct points *points,
              double block_size, double floor, struct error *err);

/* Whether `a` should be preferred to `b`: the smaller error, or at a tie the wider model. */
bool fit_better(const struct fit *a, const struct fit *b);
/* Whether the error is too large for the closed forms to be trusted. */
bool fit_is_poor(const struct fit *fit);
/* Whether the exponent stopped at its limit, so that the parameters mean little one by one. */
bool fit_at_limit(const struct fit *fit);
