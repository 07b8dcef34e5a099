/* Pieces of text and JSON that `fit` and `design` share. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "model/papers/workload.h"

#define PAPERS_JSON_VERSION 1

/* The model's name, formula and parameters, and how well it fits if it was fitted. */
void write_curve(FILE *out, const struct locality *locality, const struct workload *workload);
/* Its model, formula, parameters and their units. */
json_t *locality_to_json(const struct locality *locality);
/* The same with its block size and goodness. */
json_t *fit_to_json(const struct fit *fit);

/* The width of a column that holds the tiers' names. */
int tier_name_width(const struct design_problem *problem);
/* Starts a row of a table with a cell of that column. */
void write_row_name(FILE *out, const char *name, int width);
/* Says what was neither configured nor measured. `problem` may be NULL. */
void write_assumptions(FILE *out, const struct config *config,
                       const struct design_problem *problem);
/* The footnote to sizes that are marked with an asterisk. */
void write_extrapolation(FILE *out, const struct workload *workload);

/* A table of the design's tiers under this title, and its cost and time. */
void write_design(FILE *out, const char *title, const struct design_problem *problem,
                  const struct design *design, const struct workload *workload,
                  const char *currency);
json_t *design_to_json(const struct design_problem *problem, const struct design *design,
                       const struct workload *workload);
