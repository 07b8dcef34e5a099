/* tierwise check: what can be seen on this machine. */
#include <stdlib.h>

#include "cli/command.h"
#include "output/json/survey_json.h"
#include "output/text/survey_text.h"

struct check_options {
    struct word_list paths;
    bool json;
};

static const struct option_spec specs[] = {
    {"path", 0, "DIR", "check only the file system that holds DIR; may be repeated", option_append,
     OPTION_AT(struct check_options, paths)},
    {"json", 0, NULL, "print JSON", option_flag, OPTION_AT(struct check_options, json)},
    {0},
};

static int judge(const struct survey *survey, bool named, struct error *err)
{
    for (size_t i = 0; i < survey->count; i++) {
        const struct survey_entry *entry = &survey->entries[i];

        if (named && entry->coverage == COVERAGE_NONE)
            return error_set(err, "%s cannot be watched with --path", entry->point);
        for (enum probe_kind kind = 0; kind < PROBE_KINDS; kind++)
            if (entry->probe.sights[kind] == SIGHT_FAILED)
                return error_set(err,
                                 "the hooks miscount on %s, so do not trust advice for it; watch "
                                 "its disk with --device instead",
                                 entry->point);
    }
    return 0;
}

extern const struct command command_check;

static int run(int argc, char **argv, struct error *err)
{
    struct check_options options = {0};
    const struct option_group groups[] = {{specs, &options, NULL}, {0}};
    struct survey survey = {0};
    struct operands operands;
    int status = options_parse(&command_check, groups, argc, argv, &operands, err);

    if (status == 0 && operands.all.count)
        status = error_usage(err, "unexpected \"%s\"; name a directory with --path",
                             operands.all.words[0]);
    if (status == 0)
        status = survey_take(&survey, options.paths.words, options.paths.count, err);
    if (status == 0) {
        (options.json ? survey_write_json : survey_write_text)(stdout, &survey);
        fflush(stdout);
        status = judge(&survey, options.paths.count > 0, err);
    }
    survey_free(&survey);
    free(options.paths.words);
    return status;
}

const struct command command_check = {
    .name = "check",
    .summary = "say what is seen on each file system, and prove that the hooks fire",
    .usage = "[OPTION]...",
    .about = "Writes and reads an unnamed 256 KiB file on each disk-backed file system, and\n"
             "compares that with what the kernel's hooks report. Where it cannot write, it\n"
             "reads a file that is there. It needs root, and fails if a hook miscounts.\n",
    .examples = "  sudo tierwise check\n"
                "  sudo tierwise check --path /srv --json\n",
    .run = run,
};
