/* tierwise report: a profile and its advice as a web page, or as Prometheus metrics. */
#include <sys/stat.h>

#include "base/alloc.h"
#include "base/atomic_file.h"
#include "cli/advice_options.h"
#include "output/html/page.h"
#include "output/metrics/prometheus.h"
#include "profile/profile_file.h"

struct report_options {
    const char *output;
    const char *textfile;
};

static const struct option_spec specs[] = {
    {"output", 'o', "FILE", "write the HTML page here; - is standard output", option_text,
     OPTION_AT(struct report_options, output)},
    {"textfile", 0, "FILE", "write Prometheus metrics here, as \"run\" does; - is standard output",
     option_text, OPTION_AT(struct report_options, textfile)},
    {0},
};

static int write_page(const struct advice *advice, const char *path, struct error *err)
{
    struct atomic_file file;

    if (atomic_file_open(&file, path, 0644, err))
        return -1;
    html_write(file.stream, advice);
    return atomic_file_commit(&file, err);
}

static int write_metrics(const struct advice *advice, const char *path, struct error *err)
{
    const struct metrics_period period = {"all", advice->profile, advice};

    return prometheus_write(&(struct metrics){.periods = &period, .period_count = 1}, path, err);
}

static bool same_file(const char *path, const char *other_path)
{
    struct stat one, other;

    return path && other_path && stat(path, &one) == 0 && stat(other_path, &other) == 0 &&
           S_ISREG(one.st_mode) && one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

static int check_call(const struct report_options *options, const struct word_list *operands,
                      const char *config_path, struct error *err)
{
    const char *outputs[] = {options->output, options->textfile};

    if (operands->count != 1)
        return error_usage(err, "name one profile");
    if (!options->output && !options->textfile)
        return error_usage(err, "say where to write the page, with -o FILE.html");
    if (options->output && options->textfile &&
        atomic_file_same_target(options->output, options->textfile))
        return error_usage(err, "give -o and --textfile different files");
    for (size_t i = 0; i < ARRAY_LENGTH(outputs); i++)
        if (same_file(outputs[i], operands->words[0]) || same_file(outputs[i], config_path))
            return error_usage(err, "writing %s would replace an input; name another file",
                               outputs[i]);
    return 0;
}

extern const struct command command_report;

static int run(int argc, char **argv, struct error *err)
{
    struct report_options options = {0};
    struct advice_options question = {0};
    const struct option_group groups[] = {
        {specs, &options, NULL}, PROFILE_ADVICE_GROUPS(&question), {0}};
    struct operands operands;
    struct config config;

    if (options_parse(&command_report, groups, argc, argv, &operands, err) ||
        check_call(&options, &operands.all, question.config_path, err) ||
        advice_options_load(&question, &config, err))
        return -1;

    struct profile profile = {0};
    struct advice advice = {0};
    bool failed = profile_read(&profile, operands.all.words[0], err) ||
                  advise(&advice, &profile, &config, err) ||
                  (options.output && write_page(&advice, options.output, err)) ||
                  (options.textfile && write_metrics(&advice, options.textfile, err));

    advice_free(&advice);
    profile_free(&profile);
    config_free(&config);
    return failed ? -1 : 0;
}

const struct command command_report = {
    .name = "report",
    .summary = "write the advice and its charts as one HTML file",
    .usage = "PROFILE -o FILE.html [OPTION]...",
    .about = "Writes a page with the advice, the miss curves, the other ways to spend the\n"
             "budget, and a slider for other budgets. It needs no other file and no network.\n",
    .examples = "  tierwise report srv.json --budget 500 -o srv.html\n"
                "  tierwise report srv.json --config prices.conf --add --budget 300 -o srv.html\n"
                "  tierwise report srv.json --textfile -\n",
    .run = run,
};
