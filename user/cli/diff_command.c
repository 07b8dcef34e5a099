/* tierwise diff: how a workload, and the advice for it, has changed. */
#include <math.h>

#include "cli/advice_options.h"
#include "cli/block_size_choice.h"
#include "curve/measured.h"
#include "output/json/change_json.h"
#include "output/text/change_text.h"
#include "profile/profile_file.h"

struct diff_options {
    uint64_t block_size; /* 0 for the smallest that both have */
    bool reads, json;
};

static const struct option_spec specs[] = {
    {"block-size", 0, "SIZE", "compare curves of this block size (default: the smallest in both)",
     option_block_size, OPTION_AT(struct diff_options, block_size)},
    {"reads", 0, NULL, "compare reads alone", option_flag, OPTION_AT(struct diff_options, reads)},
    {"json", 0, NULL, "print JSON", option_flag, OPTION_AT(struct diff_options, json)},
    {0},
};

static int choose_block_size(const struct profile profiles[2], char *const paths[2],
                             uint64_t *block_size, struct error *err)
{
    const struct curve_source curves[2] = {measured_curves(&profiles[0]),
                                           measured_curves(&profiles[1])};
    size_t level;

    for (size_t i = 0; !*block_size && i < curves[0].level_count; i++)
        if (profile_level(&profiles[1], curves[0].block_sizes[i]))
            *block_size = curves[0].block_sizes[i];
    if (!*block_size)
        return error_set(err,
                         "%s (%s) and %s (%s) have no block size in common; measure both with the "
                         "same --block-sizes",
                         paths[0], format_block_sizes(&curves[0]).text, paths[1],
                         format_block_sizes(&curves[1]).text);
    if (choose_level(&curves[0], paths[0], *block_size, &level, err))
        return -1;
    return choose_level(&curves[1], paths[1], *block_size, &level, err);
}

static void warn_of_unlike_measurements(const struct profile profiles[2])
{
    double before = profiles[0].seconds, after = profiles[1].seconds;

    if (profiles[0].observed.block_layer != profiles[1].observed.block_layer)
        log_warning(
            "one profile watched files and one a block device, which sees only what RAM missed");
    if (profiles[0].observed.light)
        log_warning("--light counts no hits, so the references, ratios and times are those of the "
                    "disks' requests");
    if (before > 0 && after > 0 && (before > 2 * after || after > 2 * before))
        log_warning("one period is over twice as long as the other, which alone changes the "
                    "footprint and the share of first touches");
}

/* Both get the later profile's budget and one horizon, so that only the workload differs. */
static int advise_both(struct advice advice[2], const struct profile profiles[2],
                       char *const paths[2], struct config *config, struct error *err)
{
    double shorter = fmin(profiles[0].seconds, profiles[1].seconds);
    struct horizon horizon = horizon_resolve(config->horizon, shorter);

    if (!config->has_budget)
        config->budget = default_budget(&profiles[1].observed, config);
    config->has_budget = true;
    for (size_t side = 0; side < 2; side++)
        if (advise_for(&advice[side], &profiles[side], config, horizon, err))
            return error_context(err, "%s", paths[side]);
    return 0;
}

static int print_difference(const struct profile profiles[2], char *const paths[2],
                            struct diff_options *options, struct config *config, struct error *err)
{
    unsigned classes = options->reads ? CLASSES_READS : CLASSES_ALL;
    struct advice advice[2] = {0};
    struct change change;

    for (size_t side = 0; side < 2; side++)
        if (profile_references(&profiles[side], classes) == 0)
            return error_set(err, "%s holds no %s to compare; measure while the server is in use",
                             paths[side], options->reads ? "reads" : "references");
    if (profiles[0].observed.light != profiles[1].observed.light)
        return error_set(err,
                         "of %s and %s, one was measured with --light, which counts no hits, so "
                         "they cannot be compared",
                         paths[0], paths[1]);
    if (choose_block_size(profiles, paths, &options->block_size, err))
        return -1;

    int status = advise_both(advice, profiles, paths, config, err);

    if (status == 0) {
        warn_of_unlike_measurements(profiles);
        compare_curves(&change, profiles, options->block_size, classes);
        compare_advice(&change, advice);
        if (options->json)
            json_print(stdout, change_to_json(&change), false);
        else
            change_write_text(stdout, &change);
    }
    advice_free(&advice[0]);
    advice_free(&advice[1]);
    return status;
}

extern const struct command command_diff;

static int run(int argc, char **argv, struct error *err)
{
    struct diff_options options = {0};
    struct advice_options question = {0};
    const struct option_group groups[] = {
        {specs, &options, NULL}, PROFILE_ADVICE_GROUPS(&question), {0}};
    struct operands operands;
    struct config config;

    if (options_parse(&command_diff, groups, argc, argv, &operands, err))
        return -1;
    if (operands.all.count != 2)
        return error_usage(err, "name two profiles, the earlier one first");
    if (advice_options_load(&question, &config, err))
        return -1;

    char *const *paths = operands.all.words;
    struct profile profiles[2] = {0};
    bool failed = profile_read(&profiles[0], paths[0], err) ||
                  profile_read(&profiles[1], paths[1], err) ||
                  print_difference(profiles, paths, &options, &config, err);

    profile_free(&profiles[0]);
    profile_free(&profiles[1]);
    config_free(&config);
    return failed ? -1 : 0;
}

const struct command command_diff = {
    .name = "diff",
    .summary = "show how a workload has changed between two profiles",
    .usage = "BEFORE AFTER [OPTION]...",
    .about = "Compares the load, the miss curves and the advice of two profiles, and says\n"
             "whether the earlier advice still holds. A difference within the sampling error\n"
             "is marked as noise. The exit status is 0 whether or not they differ.\n",
    .examples = "  tierwise diff march.json june.json --budget 500\n"
                "  tierwise diff day.json night.json --reads --block-size 64K --json\n",
    .run = run,
};
