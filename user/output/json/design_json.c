#include "output/json/papers_json.h"

/* The members that every problem has, followed by its own, which this releases. */
static json_t *report_to_json(const char *name, const struct design_setting *setting,
                              bool prices_assumed, json_t *own)
{
    const struct fitted_workload *workload = setting->workload;
    json_t *json =
        json_pack("{si ss so sb}", "version", PAPERS_JSON_VERSION, "problem", name, "curve",
                  workload->fit_count ? fit_to_json(&workload->fits[0])
                                      : locality_to_json(&setting->locality),
                  "prices_assumed", prices_assumed);

    json_object_update_new(json, own);
    return json;
}

json_t *tiers_report_to_json(const struct tiers_report *report)
{
    const struct design_problem *problem = &report->problem;
    const struct fitted_workload *workload = report->setting->workload;
    tier_set all = design_all_tiers(problem);
    json_t *psi = json_array(), *entries = json_array();

    for (size_t i = 0; i < problem->cache_count; i++) {
        json_t *row = json_array();

        for (size_t j = 0; j < problem->cache_count; j++)
            json_array_append_new(row, json_real(jacob_psi(problem, all, i, j)));
        json_array_append_new(psi, row);
        json_array_append_new(entries,
                              json_pack("o?", json_real(jacob_entry_budget(problem, all, i))));
    }
    return report_to_json(
        "tiers", report->setting, report->setting->config->built_in,
        json_pack("{sf sf so so so? so}", "budget", report->budget, "sequential_share",
                  sequential_share(&problem->sequential, problem->block_size), "psi_matrix", psi,
                  "entry_budgets", entries, "all_tiers",
                  report->all_is_hierarchy ? design_to_json(problem, &report->all, workload) : NULL,
                  "best_subset", design_to_json(problem, &report->best, workload)));
}

static json_t *choices_to_json(const struct blocks_report *report, const struct design *designs,
                               json_t *json)
{
    const struct fitted_workload *workload = report->setting->workload;

    json_object_set_new(json, "fixed_blocks",
                        design_to_json(&report->problem, &designs[BLOCKS_FIXED], workload));
    json_object_set_new(json, "free_blocks",
                        design_to_json(&report->problem, &designs[BLOCKS_FREE], workload));
    return json;
}

json_t *blocks_report_to_json(const struct blocks_report *report)
{
    const struct design_problem *problem = &report->problem;
    json_t *least_time = NULL, *best_value = NULL;

    if (report->has_budget)
        least_time = choices_to_json(report, report->least_time,
                                     json_pack("{sf}", "budget", report->budget));
    if (report->weight > 0)
        best_value = choices_to_json(
            report, report->best_value,
            json_pack("{sf sf}", "weight", report->weight, "base_cost", report->base_cost));
    return report_to_json("blocks", report->setting, report->setting->config->built_in,
                          json_pack("{sf sf sf so? so?}", "sequential_share",
                                    sequential_share(&problem->sequential, problem->block_size),
                                    "min_block_size", problem->least_block, "max_block_size",
                                    problem->most_block, "least_time", least_time, "best_value",
                                    best_value));
}

json_t *speeds_report_to_json(const struct speeds_report *report)
{
    const struct chanson_problem *problem = &report->problem;
    json_t *tiers = json_array();

    for (size_t i = 0; i < problem->tiers; i++) {
        const struct chanson_tier *tier = &report->design.tier[i];

        json_array_append_new(
            tiers,
            json_pack("{sf sf sf sf sf sb sb}", "size_bytes", tier->size_bytes, "access_seconds",
                      tier->seconds, "cost", tier->cost, "reach", tier->reach, "utilisation",
                      tier->utilisation, "waited", i < problem->waited, "extrapolated",
                      i + 1 < problem->tiers &&
                          workload_extrapolates(report->setting->workload, tier->size_bytes)));
    }
    return report_to_json(
        "speeds", report->setting, report->prices_from_tiers && report->setting->config->built_in,
        json_pack("{sf sf sf sf sf so}", "budget", problem->budget, "rate", problem->rate,
                  "price_exponent", problem->beta, "price_scale", problem->price,
                  "response_seconds", report->design.response_seconds, "levels", tiers));
}
