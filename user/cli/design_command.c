/* `design PROBLEM`: reads the curve and the tiers, and hands them to one of the papers' solvers. */
#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "base/money.h"
#include "cli/fit_options.h"
#include "output/json/papers_json.h"
#include "output/text/papers_text.h"
#include "papers/regression.h"

extern const struct command command_design;

struct design_options {
    struct given_options given;
    struct fit_options fit;
    const char *parameters;
    double sequential;
    /* blocks */
    double weight, units;
    struct money base_cost;
    uint64_t least_block, most_block;
    /* speeds */
    double rate, price_exponent, price_scale;
    uint64_t tiers, waited, backing_bytes;
};

struct design_job {
    const struct design_options *options;
    struct design_setting setting;
};

struct problem_kind {
    const char *name;
    unsigned models;
    const char *model_names;
    const char *options; /* those of `specs` that it takes, each between spaces */
    int (*solve)(const struct design_job *job, struct error *err);
};

static int option_sequential(const char *text, void *target, struct error *err)
{
    return parse_share(text, 0.9999, target, err);
}

static int option_tier_count(const char *text, void *target, struct error *err)
{
    uint64_t *count = target;

    if (option_whole(text, count, err) || *count < 1 || *count > CHANSON_MAX_TIERS)
        return error_set(err, "\"%s\" is not a whole number from 1 to %d", text, CHANSON_MAX_TIERS);
    return 0;
}

#define AT(member) OPTION_AT(struct design_options, member)

static const struct option_spec specs[] = {
    {"parameters", 0, "NAME=VALUE,...", "take the curve from these, not from a file", option_text,
     AT(parameters)},
    {"sequential", 0, "SHARE",
     "tiers, blocks: the share of misses that pay no latency; by default the profile's, or 0",
     option_sequential, AT(sequential)},
    {"units", 0, "N", "tiers, blocks: machines that share the start-up costs", option_positive,
     AT(units)},
    {"weight", 0, "MU", "blocks: find the least time^MU x cost", option_positive, AT(weight)},
    {"base-cost", 0, "MONEY",
     "blocks: what the machine costs without caches; by default the backing store's fixed and "
     "start-up costs",
     option_money, AT(base_cost)},
    {"min-block", 0, "SIZE", "blocks: the smallest to choose; by default the smallest measured",
     option_size, AT(least_block)},
    {"max-block", 0, "SIZE", "blocks: the largest to choose; by default the largest measured",
     option_size, AT(most_block)},
    {"rate", 0, "NUMBER", "speeds: references a second; by default the profile's reads, or 0",
     option_number, AT(rate)},
    {"tiers", 0, "N", "speeds: tiers, with the backing store; by default as configured",
     option_tier_count, AT(tiers), .alias = "levels"},
    {"waited", 0, "N", "speeds: how many tiers the processor waits for; by default 1",
     option_tier_count, AT(waited)},
    {"backing-size", 0, "SIZE", "speeds: the last tier's size; by default the footprint",
     option_size, AT(backing_bytes)},
    {"price-exponent", 0, "BETA", "speeds: a byte with the access time y costs SCALE y^-BETA",
     option_positive, AT(price_exponent)},
    {"price-scale", 0, "SCALE", "speeds: by default both are fitted to the configured tiers",
     option_positive, AT(price_scale)},
    {0},
};

static int build_problem(const struct design_job *job, struct design_problem *problem,
                         struct error *err)
{
    const struct design_options *options = job->options;
    const struct design_setting *setting = &job->setting;

    if (workload_problem(setting->workload, &setting->locality, setting->config, problem, err))
        return -1;
    if (options->fit.block_size)
        problem->block_size = (double)options->fit.block_size;
    if (WAS_GIVEN(options, sequential))
        problem->sequential = (struct sequential_shares){1, {PAGE_BYTES}, {options->sequential}};
    if (WAS_GIVEN(options, units))
        problem->units = options->units;
    if (options->least_block)
        problem->least_block = (double)options->least_block;
    if (options->most_block)
        problem->most_block = (double)options->most_block;
    if (problem->least_block > problem->most_block)
        return error_usage(err,
                           "the smallest block size, %s, is above the largest, %s; give both "
                           "--min-block and --max-block",
                           format_size(problem->least_block).text,
                           format_size(problem->most_block).text);
    return 0;
}

static int solve_tiers(const struct design_job *job, struct error *err)
{
    struct tiers_report report = {.setting = &job->setting};

    if (build_problem(job, &report.problem, err) ||
        fit_options_budget(job->setting.workload, job->setting.config, &report.budget, err))
        return -1;
    report.all_is_hierarchy =
        jacob_split(&report.problem, design_all_tiers(&report.problem), report.budget, &report.all);
    jacob_best(&report.problem, report.budget, &report.best);
    if (job->options->fit.json)
        json_print(stdout, tiers_report_to_json(&report), false);
    else
        tiers_report_write_text(stdout, &report);
    return 0;
}

static int solve_blocks(const struct design_job *job, struct error *err)
{
    const struct design_options *options = job->options;
    const struct config *config = job->setting.config;
    struct blocks_report report = {.setting = &job->setting,
                                   .has_budget = config->has_budget,
                                   .budget = config->budget,
                                   .weight = options->weight};
    const struct design_problem *problem = &report.problem;

    if (!report.has_budget && report.weight == 0)
        return error_usage(err, "give --budget for the least time, or --weight for the best "
                                "price-performance, or both");
    if (build_problem(job, &report.problem, err))
        return -1;
    report.base_cost = WAS_GIVEN(options, base_cost)
                           ? options->base_cost.amount
                           : design_overhead(problem, problem->cache_count);
    if (report.weight > 0 && report.base_cost == 0)
        return error_usage(err, "--weight needs --base-cost, the price of the machine without "
                                "caches; at a cost of zero, buying nothing always wins");
    for (enum block_choice blocks = BLOCKS_FIXED; blocks <= BLOCKS_FREE; blocks++) {
        if (report.has_budget)
            macdonald_least_time(problem, blocks, report.budget, &report.least_time[blocks]);
        if (report.weight > 0)
            macdonald_best_value(problem, blocks, report.weight, report.base_cost,
                                 &report.best_value[blocks]);
    }
    if (options->fit.json)
        json_print(stdout, blocks_report_to_json(&report), false);
    else
        blocks_report_write_text(stdout, &report);
    return 0;
}

/* The power law through the configured tiers' prices and latencies. */
static int price_law(const struct design_job *job, struct speeds_report *report, struct error *err)
{
    const struct config *config = job->setting.config;
    struct regression line = {0};

    report->problem.beta = job->options->price_exponent;
    report->problem.price = job->options->price_scale;
    if ((report->problem.beta > 0) != (report->problem.price > 0))
        return error_usage(err, "give --price-exponent and --price-scale together");
    if (report->problem.beta > 0)
        return 0;
    for (size_t i = 0; i < config->tier_count; i++)
        if (config->tiers[i].price_per_byte > 0 && config->tiers[i].latency_seconds > 0)
            regression_add(&line, log(config->tiers[i].latency_seconds),
                           log(config->tiers[i].price_per_byte));
    if (regression_slope(&line) >= 0)
        return error_set(err, "no price law follows from the tiers; configure two or more whose "
                              "price falls as their latency grows, or give --price-exponent and "
                              "--price-scale");
    report->problem.beta = -regression_slope(&line);
    report->problem.price = exp(regression_intercept(&line));
    report->prices_from_tiers = true;
    return 0;
}

static double request_rate(const struct design_job *job)
{
    const struct profile *profile = &job->setting.workload->profile;

    if (WAS_GIVEN(job->options, rate))
        return job->options->rate;
    if (job->setting.config->rate.per_second > 0 || profile->seconds <= 0)
        return job->setting.config->rate.per_second;
    return (double)profile_references(profile, CLASSES_READS) / profile->seconds;
}

static int solve_speeds(const struct design_job *job, struct error *err)
{
    const struct design_options *options = job->options;
    const struct design_setting *setting = &job->setting;
    struct speeds_report report = {
        .setting = setting,
        .problem = {
            .alpha = setting->locality.alpha,
            .K = setting->locality.K,
            .tiers = WAS_GIVEN(options, tiers) ? options->tiers : setting->config->tier_count,
            .waited = options->waited,
            .backing_bytes = options->backing_bytes ? (double)options->backing_bytes
                                                    : setting->workload->observed_bytes,
            .budget = setting->config->budget,
            .rate = request_rate(job),
        }};

    if (setting->locality.floor > 0)
        return error_usage(err, "Chanson and Sinha's power law has no floor; leave it out");
    if (!setting->config->has_budget || report.problem.budget <= 0)
        return error_usage(err, "give --budget, the money for all tiers and the backing store");
    if (report.problem.backing_bytes <= 0)
        return error_usage(err, "give --backing-size, the size of the last tier");
    if (report.problem.waited > report.problem.tiers)
        return error_usage(err, "--waited may be at most the number of tiers, %zu",
                           report.problem.tiers);
    if (price_law(job, &report, err) || chanson_solve(&report.problem, &report.design, err))
        return -1;
    if (options->fit.json)
        json_print(stdout, speeds_report_to_json(&report), false);
    else
        speeds_report_write_text(stdout, &report);
    return 0;
}

static const struct problem_kind kinds[] = {
    {"tiers", ALL_MODELS & ~(1U << LOCALITY_MACDONALD), "exponential, polynomial or power",
     " parameters sequential units ", solve_tiers},
    {"blocks", 1U << LOCALITY_MACDONALD, "macdonald-sigworth",
     " parameters sequential units weight base-cost min-block max-block ", solve_blocks},
    {"speeds", 1U << LOCALITY_POWER, "power",
     " parameters rate tiers waited backing-size price-exponent price-scale ", solve_speeds},
};

/* An option of another problem would be ignored, so it is refused. */
static int check_options(const struct problem_kind *kind, const struct design_options *options,
                         struct error *err)
{
    for (size_t i = 0; i < options->given.count; i++) {
        const char *name = options->given.specs[i]->name;
        char word[32];

        snprintf(word, sizeof(word), " %s ", name);
        if (!strstr(kind->options, word))
            return error_usage(err, "`design %s` does not take --%s", kind->name, name);
    }
    if (WAS_GIVEN(&options->fit, models) && options->fit.models & ~kind->models)
        return error_usage(err, "`design %s` takes the model %s", kind->name, kind->model_names);
    return 0;
}

static int load_curve(const struct problem_kind *kind, struct design_options *options,
                      const char *path, struct fitted_workload *workload, struct locality *locality,
                      struct error *err)
{
    unsigned models = options->fit.models & kind->models;

    if (!path == !options->parameters)
        return error_usage(err, "give either a profile or CSV file, or --parameters");
    if (path) {
        options->fit.models = models;
        if (kind->solve == solve_speeds && !WAS_GIVEN(&options->fit, floor))
            options->fit.floor = 0;
        if (fit_options_load(&options->fit, path, workload, err))
            return -1;
        *locality = workload->fits[0].locality;
        return 0;
    }

    enum locality_model model = models >> LOCALITY_POLYNOMIAL & 1
                                    ? LOCALITY_POLYNOMIAL
                                    : (enum locality_model)__builtin_ctz(models);

    if (locality_parse(locality, model, options->parameters, err)) {
        err->usage = true;
        return error_context(err, "--parameters");
    }
    if (WAS_GIVEN(&options->fit, floor))
        locality->floor = options->fit.floor;
    return 0;
}

static int run(int argc, char **argv, struct error *err)
{
    struct design_options options = {.fit = FIT_OPTIONS_DEFAULT, .waited = 1};
    const struct option_group groups[] = {
        FIT_OPTION_GROUPS(&options.fit), OPTION_GROUP(specs, &options), {0}};
    const struct problem_kind *kind = NULL;
    struct operands operands;
    struct fitted_workload workload = {0};
    struct config config;
    struct design_job job = {&options, {.workload = &workload, .config = &config}};

    options.fit.reads = true;
    if (options_parse(&command_design, groups, argc, argv, &operands, err))
        return -1;
    for (size_t i = 0; operands.all.count && i < ARRAY_LENGTH(kinds); i++)
        if (strcmp(operands.all.words[0], kinds[i].name) == 0)
            kind = &kinds[i];
    if (!kind || operands.all.count > 2)
        return error_usage(err, "name a problem (tiers, blocks or speeds), then at most one file");
    if (check_options(kind, &options, err) ||
        advice_options_load(&options.fit.advice, &config, err))
        return -1;

    int status = config_use_currency(&config, options.base_cost.currency, err)
                     ? error_usage(err, "--base-cost: %s", err->text)
                     : load_curve(kind, &options, operands.all.words[1], &workload,
                                  &job.setting.locality, err);

    if (status == 0)
        status = kind->solve(&job, err);
    workload_free(&workload);
    config_free(&config);
    return status;
}

const struct command command_design = {
    .name = "design",
    .summary = "solve the papers' design problems on a fitted curve",
    .usage = "tiers|blocks|speeds [PROFILE|CSV] [OPTION]...",
    .about = "Solves a design problem on a fitted curve, or on given parameters. Sizes are\n"
             "continuous; `tierwise advise` says what to buy, from the measured curves.\n"
             "\n"
             "  tiers   Jacob: the Psi matrix, entry budgets, and the best subset of tiers\n"
             "  blocks  MacDonald and Sigworth: block sizes and price-performance\n"
             "  speeds  Chanson and Sinha: the speeds and sizes of tiers under load\n",
    .examples = "  tierwise design tiers srv.json --config tiers.ini --budget 500\n"
                "  tierwise design tiers --parameters alpha=1.5,beta=2G --budget 1000\n"
                "  tierwise design blocks srv.json --budget 500 --weight 1 --base-cost 3000\n"
                "  tierwise design speeds srv.json --budget 2000 --rate 50000 --backing-size 8T\n",
    .run = run,
};
