/* What `fit --json` and `design --json` print; see docs/reference/json.md. */
#pragma once

#include "output/json/json_values.h"
#include "papers/design_results.h"

#define PAPERS_JSON_VERSION 1

json_t *fit_report_to_json(const struct fit_report *report);
json_t *tiers_report_to_json(const struct tiers_report *report);
json_t *blocks_report_to_json(const struct blocks_report *report);
json_t *speeds_report_to_json(const struct speeds_report *report);

/* The parts that those share. A formula has its model, parameters and their units. */
json_t *locality_to_json(const struct locality *locality);
/* The same with its block size and goodness. */
json_t *fit_to_json(const struct fit *fit);
json_t *design_to_json(const struct design_problem *problem, const struct design *design,
                       const struct fitted_workload *workload);
