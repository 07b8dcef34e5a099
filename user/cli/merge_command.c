/* tierwise merge: adds up periods of one host. */
#include <math.h>

#include "base/units.h"
#include "cli/command.h"
#include "profile/merge.h"
#include "profile/profile_file.h"

struct merge_options {
    const char *output;
    bool ignore_names;
};

static const struct option_spec specs[] = {
    {"output", 'o', "PROFILE", "where to write the sum; - is standard output", option_text,
     OPTION_AT(struct merge_options, output)},
    {"ignore-names", 0, NULL, "do not compare the names of hosts, targets and traces", option_flag,
     OPTION_AT(struct merge_options, ignore_names)},
    {0},
};

static int add_files(struct merger *merger, const struct word_list *paths, struct error *err)
{
    struct profile profile = {0};
    bool failed = false;

    for (size_t i = 0; i < paths->count && !failed; i++)
        failed = profile_read(&profile, paths->words[i], err) ||
                 merger_add(merger, &profile, paths->words[i], err);
    profile_free(&profile);
    return failed ? -1 : 0;
}

static void say_what_was_merged(const struct merger *merger)
{
    double unknown = merger_unknown_reuse(merger);

    log_notice("merged %zu period%s with %s references", merger->count,
               merger->count == 1 ? "" : "s",
               format_count((double)profile_references(&merger->sum, CLASSES_ALL)).text);
    if (unknown > 0)
        log_notice("merging cannot see reuse across periods: unless one agent ran through them "
                   "all, miss ratios may be too high by up to %.4f, and the footprint too small",
                   ceil(unknown * 1e4) / 1e4);
}

extern const struct command command_merge;

static int run(int argc, char **argv, struct error *err)
{
    struct merge_options options = {0};
    const struct option_group groups[] = {{specs, &options, NULL}, {0}};
    struct operands operands;

    if (options_parse(&command_merge, groups, argc, argv, &operands, err))
        return -1;
    if (operands.all.count == 0)
        return error_usage(err, "name the profiles to add up");
    if (!options.output)
        return error_usage(err, "say where to write the sum, with -o PROFILE");

    struct merger merger = {.ignore_names = options.ignore_names};
    bool failed =
        add_files(&merger, &operands.all, err) || profile_write(&merger.sum, options.output, err);

    if (!failed)
        say_what_was_merged(&merger);
    merger_free(&merger);
    return failed ? -1 : 0;
}

const struct command command_merge = {
    .name = "merge",
    .summary = "add up profiles of one host from different periods",
    .usage = "PROFILE... -o PROFILE [OPTION]...",
    .about = "Adds up the histograms of periods that do not overlap, from the same host,\n"
             "targets and block sizes. It cannot see reuse from one run to another, and says\n"
             "how much that may matter. For several hosts, give their profiles to \"advise\".\n",
    .examples = "  tierwise merge mon.json tue.json wed.json -o days.json\n"
                "  tierwise merge office-hours/*.json -o - | tierwise advise -\n",
    .run = run,
};
