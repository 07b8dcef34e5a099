#include "cli/fit_options.h"

#include <stdlib.h>
#include <string.h>

#include "advice/advice.h"
#include "base/money.h"
#include "base/units.h"
#include "curve/measured.h"
#include "curve/points_csv.h"
#include "input/text.h"
#include "profile/profile_file.h"

#define MAX_FILE_BYTES (64 * MIB)

static int option_model(const char *text, void *target, struct error *err)
{
    enum locality_model model;

    if (locality_model_parse(text, &model, err))
        return -1;
    *(unsigned *)target = 1U << model;
    return 0;
}

static int option_floor(const char *text, void *target, struct error *err)
{
    return parse_share(text, 0.999, target, err);
}

#define AT(member) OPTION_AT(struct fit_options, member)

const struct option_spec fit_option_specs[] = {
    {"model", 0, "NAME",
     "exponential, polynomial, power or macdonald-sigworth; by default the one that fits best",
     option_model, AT(models)},
    {"block-size", 0, "SIZE", "fit the curve of this block size; by default the smallest",
     option_block_size, AT(block_size)},
    {"min-capacity", 0, "SIZE", "fit only the part of the curve from this capacity up", option_size,
     AT(least_capacity)},
    {"floor", 0, "SHARE",
     "the miss ratio that no cache gets below; 0 gives the papers' bare formulas; by default it "
     "is fitted",
     option_floor, AT(floor)},
    {"reads", 0, NULL, "fit a profile's reads alone, as is always done for a split", option_flag,
     AT(reads)},
    {"skip-bad", 0, NULL, "count a CSV's bad rows and go on", option_flag, AT(skip_bad)},
    {"config", 'c', "FILE", "the tiers and their prices; by default built-in assumptions",
     option_text, AT(advice.config_path)},
    {"json", 0, NULL, "print JSON", option_flag, AT(json)},
    {0},
};

const struct option_spec fit_budget_specs[] = {
    {"budget", 'b', "MONEY", "what there is to spend", option_money,
     OPTION_AT(struct advice_keys, budget)},
    {0},
};

static int parse_csv(const struct fit_options *options, const char *text, size_t length,
                     struct fitted_workload *workload, struct error *err)
{
    struct input *input = input_open_memory(workload->name, text, length, err);
    uint64_t skipped = 0;

    if (!input)
        return -1;

    int status =
        points_read_csv(&workload->points, input, options->skip_bad ? &skipped : NULL, err);

    input_close(input);
    if (skipped)
        log_warning("%s: skipped %s bad row%s", workload->name, format_count((double)skipped).text,
                    skipped == 1 ? "" : "s");
    return status;
}

static int parse_profile(const struct fit_options *options, const char *text, size_t length,
                         struct fitted_workload *workload, struct error *err)
{
    if (profile_parse(&workload->profile, text, length, err))
        return error_context(err, "%s", workload->name);
    workload->has_profile = true;
    workload->reads_only = options->reads;

    struct curve_source curves = measured_curves(&workload->profile);

    points_from_curves(&workload->points, &curves, options->reads ? CLASSES_READS : CLASSES_ALL);
    return 0;
}

int fit_options_load(const struct fit_options *options, const char *path,
                     struct fitted_workload *workload, struct error *err)
{
    size_t length;
    char *text = text_read_file(path, MAX_FILE_BYTES, &length, err);

    if (!text)
        return -1;
    workload->name = strcmp(path, "-") == 0 ? "standard input" : path;

    int status = text[strspn(text, " \t\n")] == '{'
                     ? parse_profile(options, text, length, workload, err)
                     : parse_csv(options, text, length, workload, err);

    free(text);
    if (status)
        return -1;
    if (workload->points.count &&
        !points_drop_below(&workload->points, (double)options->least_capacity))
        return error_set(err, "%s has no point at %s or more; lower --min-capacity", workload->name,
                         format_size((double)options->least_capacity).text);
    return workload_fit(workload, options->models, (double)options->block_size, options->floor,
                        err);
}

int fit_options_budget(const struct fitted_workload *workload, const struct config *config,
                       double *budget, struct error *err)
{
    if (!config->has_budget && !workload->profile.observed.memory_bytes)
        return error_usage(err, "give the money to split with --budget");
    *budget =
        config->has_budget ? config->budget : default_budget(&workload->profile.observed, config);
    return 0;
}
