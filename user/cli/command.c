#include "cli/command.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/units.h"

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
            print_option(spec);
    print_option(&(struct option_spec){.name = "help", .letter = 'h', .help = "show this help"});
    printf("\nExamples:\n%s", command->examples);
}

/* Whether `word` names the option. If so, *value is the value attached to it, or NULL. */
static bool names_option(const char *word, const struct option_spec *spec, const char **value)
{
    size_t length = strlen(spec->name);

    if (word[1] != '-') {
        *value = word[2] ? word + 2 : NULL;
        return word[1] == spec->letter;
    }
    if (strncmp(word + 2, spec->name, length) != 0)
        return false;
    *value = word[2 + length] ? word + 3 + length : NULL;
    return !word[2 + length] || word[2 + length] == '=';
}

/* Parses the option at words[0], and returns how many words it took. */
static int parse_option(const struct option_group *groups, char **words, struct error *err)
{
    for (; groups->specs; groups++) {
        for (const struct option_spec *spec = groups->specs; spec->name; spec++) {
            const char *value;

            if (!names_option(words[0], spec, &value))
                continue;
            if (value && !spec->value)
                return error_set(err, "--%s takes no value", spec->name);

            int taken = spec->value && !value ? 2 : 1;

            if (taken == 2)
                value = words[1];
            if (spec->value && (!value || !*value))
                return error_set(err, "--%s needs a value: %s", spec->name, spec->value);
            if (spec->parse(value, (char *)groups->values + spec->offset, err))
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

int option_flag(const char *text, void *target, struct error *err)
{
    (void)text;
    (void)err;
    *(bool *)target = true;
    return 0;
}

int option_text(const char *text, void *target, struct error *err)
{
    (void)err;
    *(const char **)target = text;
    return 0;
}

int option_append(const char *text, void *target, struct error *err)
{
    struct word_list *list = target;

    (void)err;
    list->words = xreallocarray(list->words, list->count + 1, sizeof(char *));
    list->words[list->count++] = (char *)text;
    return 0;
}

int option_number(const char *text, void *target, struct error *err)
{
    return parse_number(text, target, err);
}

int option_whole(const char *text, void *target, struct error *err)
{
    double value;

    if (parse_number(text, &value, err) || value != floor(value) || value > 0x1p53)
        return error_set(err, "\"%s\" is not a whole number from 0 to 2^53", text);
    *(uint64_t *)target = (uint64_t)value;
    return 0;
}

int option_size(const char *text, void *target, struct error *err)
{
    return parse_size(text, target, err);
}

int option_duration(const char *text, void *target, struct error *err)
{
    double *seconds = target;

    if (parse_duration(text, seconds, err))
        return -1;
    return *seconds > 0 ? 0 : error_set(err, "the time must be above zero");
}
