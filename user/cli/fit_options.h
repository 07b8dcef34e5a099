/* The options of `fit` and `design`: which curve to fit, how, and for which tiers. */
#pragma once

#include "cli/advice_options.h"
#include "papers/fitted_workload.h"

struct fit_options {
    unsigned models; /* a bit for each enum locality_model; 0 if --model was not given */
    uint64_t block_size;
    uint64_t least_capacity;
    double floor;
    bool reads;
    bool skip_bad;
    bool json;
    struct advice_options advice;
};

#define FIT_OPTIONS_DEFAULT ((struct fit_options){.floor = FLOOR_FITTED})
#define ALL_MODELS ((1U << LOCALITY_MODEL_COUNT) - 1)

extern const struct option_spec fit_option_specs[];

/*
 * Reads a profile or a CSV, told apart by their content, and fits options->models. The caller frees
 * the workload, which starts zeroed, even after a failure.
 */
int fit_options_load(const struct fit_options *options, const char *path,
                     struct fitted_workload *workload, struct error *err);

/* The configured budget, or else what the profiled machine's RAM costs. */
int fit_options_budget(const struct fitted_workload *workload, const struct config *config,
                       double *budget, struct error *err);
