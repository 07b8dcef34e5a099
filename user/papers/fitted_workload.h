/* A workload as `fit` and `design` see it: measured points, and the models fitted to them. */
#pragma once

#include "papers/design.h"
#include "papers/fit.h"
#include "profile/profile.h"

/* Zeroed, it has no measurements, as when a model's parameters are given. */
struct fitted_workload {
    const char *name;
    bool has_profile; /* otherwise the points came from a CSV */
    bool reads_only;
    struct profile profile;
    struct points points;

    /* Filled in by workload_fit(). */
    double block_size; /* of the curve that the one-curve models take */
    double
        observed_bytes; /* the footprint, or a CSV's largest capacity; past it lies extrapolation */
    size_t fit_count;
    struct fit fits[LOCALITY_MODEL_COUNT]; /* the best first */
};

void workload_free(struct fitted_workload *workload);

/*
 * Fits each model that has its bit in `models`, and fails if none can be fitted. A block size of 0
 * stands for the smallest.
 */
int workload_fit(struct fitted_workload *workload, unsigned models, double block_size, double floor,
                 struct error *err);

/* The miss ratio by the best fit. */
double workload_fitted_ratio(const struct fitted_workload *workload, double capacity_bytes);

/* Whether a capacity is past what was observed. Without measurements nothing is. */
bool workload_extrapolates(const struct fitted_workload *workload, double capacity_bytes);

/* The configured tiers on this curve. */
int workload_problem(const struct fitted_workload *workload, const struct locality *locality,
                     const struct config *config, struct design_problem *problem,
                     struct error *err);
