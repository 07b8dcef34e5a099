/* What `fit` and `design` print. */
#pragma once

#include <stdio.h>

#include "papers/design_results.h"

void fit_report_write_text(FILE *out, const struct fit_report *report);
void tiers_report_write_text(FILE *out, const struct tiers_report *report);
void blocks_report_write_text(FILE *out, const struct blocks_report *report);
void speeds_report_write_text(FILE *out, const struct speeds_report *report);

/* The rest are the parts that those share. */

/* The model's name, formula and parameters, and how well it fits if it was fitted. */
void write_curve(FILE *out, const struct locality *locality,
                 const struct fitted_workload *workload);

/* The width of a column that holds the tiers' names. */
int tier_name_width(const struct design_problem *problem);
/* Starts a row of a table with a cell of that column. */
void write_row_name(FILE *out, const char *name, int width);
/* Says what was neither configured nor measured. `problem` may be NULL. */
void write_assumptions(FILE *out, const struct config *config,
                       const struct design_problem *problem);
/* The footnote to sizes that are marked with an asterisk. */
void write_extrapolation(FILE *out, const struct fitted_workload *workload);

/* A table of the design's tiers under this title, and its cost and time. */
void write_design(FILE *out, const char *title, const struct design_problem *problem,
                  const struct design *design, const struct fitted_workload *workload,
                  const char *currency);
