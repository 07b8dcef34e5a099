#include "cli/command.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define HELP_COLUMN 28
#define HELP_WIDTH 80

static void print_option(const struct option_spec *spec)
{
    int column = spec->letter ? printf("  -%c, ", spec->letter) : printf("      ");

    column +=
        printf("--%s%s%s", spec->name, spec->value ? " " : "", spec->value ? spec->value : "");
    for (const char *word = spec->help; *word; word += strspn(word, " ")) {
        int length = (int)strcspn(word, " ");

        if (column + 1 + length > HELP_WIDTH || (word == spec->help && column > HELP_COLUMN - 2)) {
            putchar('\n');
            column = 0;
        }
        column +=
            printf("%*s%.*s", column < HELP_COLUMN ? HELP_COLUMN - column : 1, "", length, word);
        word += length;
    }
    putchar('\n');
}

static void print_help(const struct command *command, const struct option_group *groups)
{
    printf("Usage: tierwise %s %s\n\n%s\nOptions:\n", command->name, command->usage,
           command->about);
    for (; groups->specs; groups++)
        for (const struct option_spec *spec = groups->specs; spec->name; spec++)
            if (spec->help)
                print_option(spec);
    print_option(&(struct option_spec){.name = "help", .letter = 'h', .help = "show this help"});
    printf("\nExamples:\n%s", command->examples);
}

/* Whether `word` is --NAME or --NAME=VALUE. If so, *value is the value, or NULL. */
static bool is_long_option(const char *word, const char *name, const char **value)
{
    size_t length = strlen(name);

    if (strncmp(word + 2, name, length) != 0)
        return false;
    *value = word[2 + length] ? word + 3 + length : NULL;
    return !word[2 + length] || word[2 + length] == '=';
}

/* Whether `word` names the option. If so, *value is the value attached to it, or NULL. */
static bool names_option(const char *word, const struct option_spec *spec, const char **value)
{
    if (word[1] != '-') {
        *value = word[2] ? word + 2 : NULL;
        return word[1] == spec->letter;
    }
    return is_long_option(word, spec->name, value) ||
           (spec->alias && is_long_option(word, spec->alias, value));
}

/* Parses the option at words[0], and returns how many words it took. */
static int parse_option(const struct option_group *groups, char **words, struct error *err)
{
    for (; groups->specs; groups++) {
        for (const struct option_spec *spec = groups->specs; spec->name; spec++) {
            const char *value;

            if (!spec->help || !names_option(words[0], spec, &value))
                continue;
            if (value && !spec->value)
                return error_set(err, "--%s takes no value", spec->name);

            int taken = spec->value && !value ? 2 : 1;

            if (taken == 2)
                value = words[1];
            if (spec->value && (!value || !*value))
                return error_set(err, "--%s needs a value: %s", spec->name, spec->value);
            if (option_set(groups, spec, value, 0, err))
                return error_context(err, "--%s", spec->name);
            return taken;
        }
    }
    return error_set(err, "unknown option %s", words[0]);
}

int options_parse(const struct command *command, const struct option_group *groups, int argc,
                  char **argv, struct operands *operands, struct error *err)
{
    size_t count = 0;
    int at = 1;

    while (at < argc && strcmp(argv[at], "--") != 0) {
        if (argv[at][0] != '-' || !argv[at][1]) {
            argv[count++] = argv[at++];
            continue;
        }
        if (strcmp(argv[at], "--help") == 0 || strcmp(argv[at], "-h") == 0) {
            print_help(command, groups);
            exit(0);
        }

        int taken = parse_option(groups, argv + at, err);

        if (taken < 0) {
            err->usage = true;
            return -1;
        }
        at += taken;
    }
    operands->before_dashes = count;
    while (++at < argc)
        argv[count++] = argv[at];
    argv[count] = NULL;
    operands->all = (struct word_list){argv, count};
    return 0;
}
