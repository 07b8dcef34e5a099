/* The table of commands, and the one place that turns an error into a message and a status. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"
#include "cli/command.h"

extern const struct command command_run, command_check, command_replay, command_advise,
    command_report, command_curve, command_fit, command_design, command_simulate, command_merge,
    command_diff;

static const struct command *const commands[] = {
    &command_run,      &command_check, &command_replay, &command_advise,
    &command_report,   &command_curve, &command_fit,    &command_design,
    &command_simulate, &command_merge, &command_diff,
};

static void print_help(FILE *out)
{
    fputs("Usage: tierwise COMMAND [OPTION]...\n\n"
          "Measures a server's workload, and says how to split a cache budget between RAM\n"
          "and SSD.\n\nCommands:\n",
          out);
    for (size_t i = 0; i < ARRAY_LENGTH(commands); i++)
        fprintf(out, "  %-10s%s\n", commands[i]->name, commands[i]->summary);
    fputs("\nExamples:\n"
          "  sudo tierwise run --path /srv --duration 1d -o srv.json\n"
          "  tierwise advise srv.json --budget 500\n\n"
          "\"tierwise COMMAND --help\" lists a command's options; --version gives the version.\n",
          out);
}

static int run_command(const struct command *command, int argc, char **argv)
{
    struct error err = {0};
    int status = command->run(argc, argv, &err);

    if (status >= 0 && fflush(stdout) != 0)
        status = error_errno(&err, errno, "cannot write to standard output");
    if (status >= 0 && ferror(stdout))
        status = error_set(&err, "cannot write to standard output; the output is incomplete");
    if (status >= 0)
        return status;
    if (!err.usage) {
        log_notice("%s", err.text);
        return 1;
    }
    log_notice("%s (see \"tierwise %s --help\")", err.text, command->name);
    return 2;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_help(stderr);
        return 2;
    }
    if (strcmp(argv[1], "help") == 0 && argc == 3) {
        argv[1] = argv[2];
        argv[2] = "--help";
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
        strcmp(argv[1], "help") == 0) {
        print_help(stdout);
        return 0;
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("tierwise " TIERWISE_VERSION);
        return 0;
    }
    for (size_t i = 0; i < ARRAY_LENGTH(commands); i++)
        if (strcmp(argv[1], commands[i]->name) == 0)
            return run_command(commands[i], argc - 1, argv + 1);
    log_notice("unknown command \"%s\" (see \"tierwise --help\")", argv[1]);
    return 2;
}
