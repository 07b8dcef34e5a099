#include <stdlib.h>

#include "agent/agent.h"
#include "cli/run_options.h"

extern const struct command command_run;

static int run(int argc, char **argv, struct error *err)
{
    struct run_options options = {0};
    const struct option_group groups[] = {
        OPTION_GROUP(run_option_specs, &options),
        OPTION_GROUP(engine_option_specs, &options.engine),
        ADVICE_OPTION_GROUPS(&options.advice),
        {0},
    };
    struct operands operands;
    int status = options_parse(&command_run, groups, argc, argv, &operands, err);

    if (status == 0 && operands.before_dashes)
        status = error_usage(err,
                             "unexpected \"%s\"; put --path before a folder to watch, and -- "
                             "before a command to run",
                             operands.all.words[0]);
    if (status == 0) {
        options.command = operands.all.count ? operands.all.words : NULL;
        status = agent_run((struct settings_source){run_options_load, &options}, err);
    }
    free(options.paths.words);
    free(options.devices.words);
    return status;
}

const struct command command_run = {
    .name = "run",
    .summary = "watch this machine's I/O, and advise at every interval",
    .usage = "[OPTION]... [-- COMMAND...]",
    .about = "Watches file systems or block devices through eBPF, which takes root. Prints\n"
             "advice at every interval, and once more when it ends: on SIGINT or SIGTERM,\n"
             "after --duration, or with COMMAND, whose exit status it takes. SIGHUP reloads\n"
             "the configuration, and SIGUSR1 reports at once.\n",
    .examples = "  sudo tierwise run --path /srv --budget 500\n"
                "  sudo tierwise run --path /srv --duration 1d --interval 1h -o srv.json\n"
                "  sudo tierwise run --path /srv --exact -o job.json -- fio job.fio\n"
                "  sudo tierwise run --device /dev/md0 --state-dir /var/lib/tierwise --json\n",
    .run = run,
};
