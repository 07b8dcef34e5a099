#include <stdlib.h>

#include "cli/fit_options.h"
#include "output/json/papers_json.h"
#include "output/text/papers_text.h"

extern const struct command command_fit;

static const struct option_spec specs[] = {
    {"at", 0, "SIZE,...", "also give the fitted miss ratio at these capacities", option_sizes,
     .offset = 0},
    {0},
};

static int compare(const struct fitted_workload *workload, const struct config *config,
                   struct split_check *comparison, struct error *err)
{
    double budget;

    if (fit_options_budget(workload, config, &budget, err))
        return -1;
    return split_check_build(comparison, workload, config, budget, err);
}

static int fit(const struct fit_options *options, const char *path, struct fit_report report,
               struct error *err)
{
    struct fitted_workload workload = {0};
    struct split_check comparison = {0};
    int status = fit_options_load(options, path, &workload, err);

    if (status == 0 && report.config)
        status = compare(&workload, report.config, &comparison, err);
    report.workload = &workload;
    report.comparison = report.config ? &comparison : NULL;
    if (status == 0 && options->json)
        json_print(stdout, fit_report_to_json(&report), false);
    else if (status == 0)
        fit_report_write_text(stdout, &report);
    split_check_free(&comparison);
    workload_free(&workload);
    return status;
}

static int fit_and_split(struct fit_options *options, const char *path, struct fit_report report,
                         struct error *err)
{
    struct config config;

    if (advice_options_load(&options->advice, &config, err))
        return -1;
    options->reads = true;
    report.config = &config;

    int status = fit(options, path, report, err);

    config_free(&config);
    return status;
}

static int run(int argc, char **argv, struct error *err)
{
    struct fit_options options = FIT_OPTIONS_DEFAULT;
    struct fit_report report = {0};
    const struct option_group groups[] = {
        FIT_OPTION_GROUPS(&options), {specs, &report.capacities, NULL}, {0}};
    struct operands operands;
    int status = options_parse(&command_fit, groups, argc, argv, &operands, err);

    if (status == 0 && operands.all.count != 1)
        status = error_usage(err, "name one profile or CSV file, or - for standard input");
    if (status == 0 && (options.advice.config_path || WAS_GIVEN(&options.advice.keys, budget)))
        status = fit_and_split(&options, operands.all.words[0], report, err);
    else if (status == 0)
        status = fit(&options, operands.all.words[0], report, err);
    free(report.capacities.sizes);
    return status;
}

const struct command command_fit = {
    .name = "fit",
    .summary = "fit the papers' formulas to a miss curve",
    .usage = "PROFILE|CSV [OPTION]...",
    .about = "Fits formulas for the miss ratio to a profile, or to a CSV with the columns\n"
             "block_size, capacity_bytes and miss_ratio or hit_ratio. All sizes in the\n"
             "parameters are bytes. With --budget or --config it also shows the closed-form\n"
             "split beside the optimum on the measured curves.\n",
    .examples = "  tierwise fit srv.json\n"
                "  tierwise fit curve.csv --model polynomial --at 1T,4T --json\n"
                "  tierwise fit srv.json --config tiers.ini --budget 500\n",
    .run = run,
};
