/* The closed-form split on a fitted curve, beside the optimum on the measured curves. */
#pragma once

#include "model/model.h"
#include "papers/fitted_workload.h"

struct split_check {
    struct design_problem problem;
    double budget;
    struct design closed_form; /* with the time that the fit predicts */
    bool extrapolates;         /* one of its sizes is past what was observed */

    bool measured; /* otherwise `obstacle` says why the rest is missing */
    struct error obstacle;
    struct model model;
    struct plan optimum;
    struct plan followed; /* the closed form's spending, in whole steps, on the measured curves */
    double regret;        /* how much slower that is than the optimum: 0.1 for 10% */
};

/* Takes the workload's best fit. A failure leaves nothing to free. */
int split_check_build(struct split_check *check, const struct fitted_workload *workload,
                      const struct config *config, double budget, struct error *err);
/* Harmless on a zeroed struct. */
void split_check_free(struct split_check *check);
