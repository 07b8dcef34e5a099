#include "output/json/advice_json.h"
#include "output/json/papers_json.h"

static json_t *comparison_to_json(const struct fit_report *report)
{
    const struct split_check *comparison = report->comparison;
    bool measured = comparison->measured;

    return json_pack(
        "{sf sb so so? so? so? ss?}", "budget", comparison->budget, "prices_assumed",
        report->config->built_in, "closed_form",
        design_to_json(&comparison->problem, &comparison->closed_form, report->workload),
        "followed", measured ? plan_to_json(&comparison->model, &comparison->followed) : NULL,
        "optimum", measured ? plan_to_json(&comparison->model, &comparison->optimum) : NULL,
        "regret", measured ? json_finite(comparison->regret) : NULL, "obstacle",
        measured ? NULL : comparison->obstacle.text);
}

json_t *fit_report_to_json(const struct fit_report *report)
{
    const struct fitted_workload *workload = report->workload;
    json_t *json = json_pack("{si}", "version", PAPERS_JSON_VERSION);
    json_t *fits = json_array(), *predictions = json_array();

    for (size_t i = 0; i < workload->fit_count; i++)
        json_array_append_new(fits, fit_to_json(&workload->fits[i]));
    for (size_t i = 0; i < report->capacities.count; i++) {
        double capacity = (double)report->capacities.sizes[i];

        json_array_append_new(predictions,
                              json_pack("{sI sf sb}", "capacity_bytes",
                                        (json_int_t)report->capacities.sizes[i], "miss_ratio",
                                        workload_fitted_ratio(workload, capacity), "extrapolated",
                                        workload_extrapolates(workload, capacity)));
    }
    json_object_update(json, json_array_get(fits, 0));
    json_object_update_new(json, json_pack("{sb sf so so so?}", "reads_only", workload->reads_only,
                                           "observed_bytes", workload->observed_bytes, "fits", fits,
                                           "predictions", predictions, "split",
                                           report->comparison ? comparison_to_json(report) : NULL));
    return json;
}
