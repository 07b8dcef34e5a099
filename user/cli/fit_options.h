/* The options of `fit` and `design`: which curve to fit, how, and for which tiers. */
#pragma once

#include "cli/advice_options.h"
#include "papers/fitted_workload.h"

struct fit_options {
    struct given_options given;
    unsigned models; /* a bit for each enum locality_model */
    uint64_t block_size;
    uint64_t least_capacity;
    double floor;
    bool reads;
    bool skip_bad;
    bool json;
    struct advice_options advice;
};

#define ALL_MODELS ((1U << LOCALITY_MODEL_COUNT) - 1)
#define FIT_OPTIONS_DEFAULT ((struct fit_options){.models = ALL_MODELS, .floor = FLOOR_FITTED})

extern const struct option_spec fit_option_specs[], fit_budget_specs[];
#define FIT_OPTION_GROUPS(options)                                                                 \
    OPTION_GROUP(fit_option_specs, options), OPTION_GROUP(fit_budget_specs, &(options)->advice.keys)

/*
 * Reads a profile or a CSV, told apart by their content, and fits options->models. The caller frees
 * the workload, which starts zeroed, even after a failure.
 */
int fit_options_load(const struct fit_options *options, const char *path,
                     struct fitted_workload *workload, struct error *err);

/* The configured budget, or else what the profiled machine's RAM costs. */
int fit_options_budget(const struct fitted_workload *workload, const struct config *config,
                       double *budget, struct error *err);
