/* The results of `fit` and `design`, as the writers take them. */
#pragma once

#include "papers/chanson.h"
#include "papers/fitted_workload.h"
#include "papers/jacob.h"
#include "papers/macdonald.h"
#include "papers/split_check.h"

struct design_setting {
    const struct fitted_workload *workload;
    const struct config *config;
    struct locality locality;
};

struct tiers_report {
    const struct design_setting *setting;
    struct design_problem problem;
    double budget;
    bool all_is_hierarchy;
    struct design all, best;
};

struct blocks_report {
    const struct design_setting *setting;
    struct design_problem problem;
    bool has_budget;
    double budget;
    struct design least_time[2]; /* by enum block_choice */
    double weight;               /* 0 if there is no best value */
    double base_cost;
    struct design best_value[2];
};

struct speeds_report {
    const struct design_setting *setting;
    struct chanson_problem problem;
    bool prices_from_tiers;
    struct chanson_design design;
};

struct fit_report {
    const struct fitted_workload *workload;
    const struct config *config; /* both NULL if no split was asked for */
    const struct split_check *comparison;
    struct size_list capacities; /* at which to give the fitted miss ratio */
};
