/* Commands and their options. One table per command drives both parsing and --help. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

struct command {
    const char *name;
    const char *summary;  /* one line, for the list of commands */
    const char *usage;    /* what follows "tierwise NAME" */
    const char *about;    /* a paragraph, wrapped at 80 columns, ending in a newline */
    const char *examples; /* indented lines, each ending in a newline */
    /* argv[0] is the command's name. Returns the exit status, or -1 with `err` filled in. */
    int (*run)(int argc, char **argv, struct error *err);
};

/* `text` is NULL for an option that takes no value. */
typedef int option_parser(const char *text, void *target, struct error *err);

struct option_spec {
    const char *name;  /* without the dashes; NULL ends a table */
    char letter;       /* or 0 */
    const char *value; /* its name in the help, or NULL if it takes none */
    const char *help;
    option_parser *parse;
    size_t offset; /* of the target in the group's values */
};

/* Commands that share options share a table. A group with no specs ends a list. */
struct option_group {
    const struct option_spec *specs;
    void *values;
};

/* Strings that live in argv. */
struct word_list {
    char **words;
    size_t count;
};

struct operands {
    struct word_list all; /* everything that is not an option, followed by NULL */
    size_t before_dashes; /* how many of them came before "--" */
};

/* Reorders argv. On --help it prints the help and exits. Every failure is a usage error. */
int options_parse(const struct command *command, const struct option_group *groups, int argc,
                  char **argv, struct operands *operands, struct error *err);

option_parser option_flag;     /* bool */
option_parser option_text;     /* const char * */
option_parser option_append;   /* struct word_list; the caller frees its `words` */
option_parser option_number;   /* double, zero or more */
option_parser option_whole;    /* uint64_t */
option_parser option_size;     /* uint64_t, bytes */
option_parser option_duration; /* double, seconds, above zero */
