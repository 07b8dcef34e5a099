/*
 * Options: one table entry serves the command line, the configuration file and --help.
 *
 * A table describes the members of one struct of values. The struct starts out with its defaults,
 * and its member `given` records which options were set. So no value has to stand for "not given".
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

/* `text` is NULL for a switch on the command line. */
typedef int option_parser(const char *text, void *target, struct error *err);

struct option_spec {
    const char
        *name;   /* without the dashes; '-' and '_' are the same in a file; NULL ends a table */
    char letter; /* or 0 */
    const char *value; /* its name in the help, or NULL for a switch */
    const char *help;  /* NULL if the command line does not offer it */
    option_parser *parse;
    size_t offset, size; /* of the target among the values; set them with OPTION_AT */
    const char *alias;   /* another name that the command line accepts, or NULL */
};

#define OPTION_AT(type, member)                                                                    \
    .offset = offsetof(type, member), .size = sizeof(((type *)0)->member)

#define MAX_OPTIONS 32 /* of one struct of values */

/* A zeroed struct says that nothing was given. */
struct given_options {
    size_t count;
    const struct option_spec *specs[MAX_OPTIONS];
    unsigned lines[MAX_OPTIONS]; /* in the file; 0 on the command line */
};

/* A table and its values. A group with no specs ends a list of groups. */
struct option_group {
    const struct option_spec *specs;
    void *values;
    struct given_options *given; /* NULL if nobody asks */
};

#define OPTION_GROUP(specs, values)                                                                \
    {                                                                                              \
        specs, values, &(values)->given                                                            \
    }

/* Whether the option that sets this member was given, as in WAS_GIVEN(options, seed). */
#define WAS_GIVEN(values, member)                                                                  \
    given_has(&(values)->given, offsetof(__typeof__(*(values)), member))
bool given_has(const struct given_options *given, size_t offset);

/* Parses an option's value and records that it was given. The message does not name the option. */
int option_set(const struct option_group *group, const struct option_spec *spec, const char *text,
               unsigned line, struct error *err);

/* A line of the configuration file. */
struct setting {
    char *key; /* in lower case, with '_' for '-' */
    char *value;
    unsigned line;
};

/*
 * Sets the option that a line names, in whichever of the groups has it. Refuses an unknown key, an
 * empty value, and a repeated key unless it appends. Text options point into the setting.
 */
int option_set_key(const struct option_group *groups, const struct setting *setting,
                   struct error *err);

/* Copies the options that were given in `from` over those of `to`, which has the same table. */
void options_overlay(const struct option_group *to, const struct option_group *from);
