#include "output/json/papers_json.h"

json_t *locality_to_json(const struct locality *locality)
{
    const struct locality_form *form = &locality_forms[locality->model];
    json_t *parameters = json_object(), *units = json_object();

    for (size_t i = 0; i < form->parameter_count; i++) {
        json_object_set_new(parameters, form->parameters[i], json_real(locality->values[i]));
        if (*form->units[i])
            json_object_set_new(units, form->parameters[i], json_string(form->units[i]));
    }
    json_object_set_new(parameters, "floor", json_real(locality->floor));
    return json_pack("{ss so so so}", "model", form->name, "formula",
                     json_sprintf("floor + (1 - floor) min(1, %s)", form->formula), "parameters",
                     parameters, "units", units);
}

json_t *fit_to_json(const struct fit *fit)
{
    const struct goodness *goodness = &fit->goodness;
    json_t *json = locality_to_json(&fit->locality);

    json_object_set_new(json, "block_size",
                        fit->locality.model == LOCALITY_MACDONALD
                            ? json_null()
                            : json_integer((json_int_t)fit->block_size));
    json_object_set_new(json, "goodness",
                        json_pack("{sI sf sf sf sf sb sb}", "points", (json_int_t)goodness->points,
                                  "r_squared", goodness->r_squared, "rms_error",
                                  goodness->rms_error, "max_error", goodness->max_error,
                                  "max_error_at_bytes", goodness->max_error_at_bytes, "poor",
                                  fit_is_poor(fit), "at_limit", fit_at_limit(fit)));
    return json;
}

json_t *design_to_json(const struct design_problem *problem, const struct design *design,
                       const struct fitted_workload *workload)
{
    json_t *tiers = json_array();
    bool extrapolates = false;

    for (size_t i = 0; i < problem->cache_count; i++) {
        bool beyond = workload_extrapolates(workload, design->size_bytes[i]);

        extrapolates |= beyond;
        json_array_append_new(
            tiers, json_pack("{ss sf sf sf sf sb}", "name", problem->tiers[i].name, "size_bytes",
                             design->size_bytes[i], "block_size", design->block_size[i], "cost",
                             design->tier_cost[i], "miss_ratio", design->miss_ratio[i],
                             "extrapolated", beyond));
    }
    return json_pack("{sf sf sb so}", "cost", design->cost, "mean_access_seconds",
                     design->mean_seconds, "extrapolated", extrapolates, "tiers", tiers);
}
