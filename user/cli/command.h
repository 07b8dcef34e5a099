/* Commands, and the command line. config/option.h describes the tables of options. */
#pragma once

#include "config/option_parsers.h"

struct command {
    const char *name;
    const char *summary;  /* one line, for the list of commands */
    const char *usage;    /* what follows "tierwise NAME" */
    const char *about;    /* a paragraph, wrapped at 80 columns, ending in a newline */
    const char *examples; /* indented lines, each ending in a newline */
    /* argv[0] is the command's name. Returns the exit status, or -1 with `err` filled in. */
    int (*run)(int argc, char **argv, struct error *err);
};

struct operands {
    struct word_list all; /* everything that is not an option, followed by NULL */
    size_t before_dashes; /* how many of them came before "--" */
};

/* Reorders argv. On --help it prints the help and exits. Every failure is a usage error. */
int options_parse(const struct command *command, const struct option_group *groups, int argc,
                  char **argv, struct operands *operands, struct error *err);
