/* The results of `design`, as text and as the JSON that docs/models.md describes. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "model/papers/chanson.h"
#include "model/papers/jacob.h"
#include "model/papers/macdonald.h"
#include "model/papers/workload.h"

struct design_setting {
    const struct workload *workload;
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

void tiers_report_write_text(FILE *out, const struct tiers_report *report);
void blocks_report_write_text(FILE *out, const struct blocks_report *report);
void speeds_report_write_text(FILE *out, const struct speeds_report *report);

json_t *tiers_report_to_json(const struct tiers_report *report);
json_t *blocks_report_to_json(const struct blocks_report *report);
json_t *speeds_report_to_json(const struct speeds_report *report);
