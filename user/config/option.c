#include "config/option.h"

#include <stdio.h>
#include <string.h>

#include "config/option_parsers.h"

/* The place of an option in the list, or given->count. */
static size_t given_index(const struct given_options *given, size_t offset)
{
    size_t i = 0;

    while (i < given->count && given->specs[i]->offset != offset)
        i++;
    return i;
}

bool given_has(const struct given_options *given, size_t offset)
{
    return given_index(given, offset) < given->count;
}

static void note_given(struct given_options *given, const struct option_spec *spec, unsigned line)
{
    if (!given || given_has(given, spec->offset))
        return;
    given->specs[given->count] = spec;
    given->lines[given->count++] = line;
}

int option_set(const struct option_group *group, const struct option_spec *spec, const char *text,
               unsigned line, struct error *err)
{
    if (spec->parse(text, (char *)group->values + spec->offset, err))
        return -1;
    note_given(group->given, spec, line);
    return 0;
}

static char key_letter(char letter)
{
    return (char)(letter == '-' ? '_' : letter);
}

static bool is_key_of(const char *key, const struct option_spec *spec)
{
    size_t i = 0;

    while (key[i] && key[i] == key_letter(spec->name[i]))
        i++;
    return !key[i] && !spec->name[i];
}

static int unknown_key(const struct option_group *groups, const char *key, struct error *err)
{
    char list[512] = "";

    for (; groups->specs; groups++)
        for (const struct option_spec *spec = groups->specs; spec->name; spec++)
            snprintf(list + strlen(list), sizeof(list) - strlen(list), "%s%s", *list ? ", " : "",
                     spec->name);
    for (char *at = list; *at; at++)
        *at = key_letter(*at);
    return error_set(err, "unknown key \"%s\"; this section has no such key, and takes %s", key,
                     list);
}

static int set_from_file(const struct option_group *group, const struct option_spec *spec,
                         const struct setting *setting, struct error *err)
{
    size_t earlier = given_index(group->given, spec->offset);

    if (earlier < group->given->count && spec->parse != option_append)
        return error_set(err, "%s is set twice: it was already set on line %u; remove one",
                         setting->key, group->given->lines[earlier]);
    if (!*setting->value)
        return error_set(err, "%s has no value; give it one, or remove the line", setting->key);
    if (option_set(group, spec, setting->value, setting->line, err))
        return error_context(err, "%s", setting->key);
    return 0;
}

int option_set_key(const struct option_group *groups, const struct setting *setting,
                   struct error *err)
{
    for (const struct option_group *group = groups; group->specs; group++)
        for (const struct option_spec *spec = group->specs; spec->name; spec++)
            if (is_key_of(setting->key, spec))
                return set_from_file(group, spec, setting, err);
    return unknown_key(groups, setting->key, err);
}

void options_overlay(const struct option_group *to, const struct option_group *from)
{
    for (size_t i = 0; i < from->given->count; i++) {
        const struct option_spec *spec = from->given->specs[i];

        memcpy((char *)to->values + spec->offset, (const char *)from->values + spec->offset,
               spec->size);
        note_given(to->given, spec, from->given->lines[i]);
    }
}
