#include "cache/cache_setup.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

struct shell_word shell_word(const char *text, const char *placeholder)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./:";

    text = *text ? text : placeholder;

    bool needs_quotes = text[strspn(text, plain)];
    struct shell_word word = {""};
    char *out = word.text;

    if (needs_quotes)
        *out++ = '\'';
    for (const char *end = text + strnlen(text, LONGEST_SHELL_NAME); text < end; text++) {
        if (*text == '\'')
            out = stpcpy(out, "'\\'");
        *out++ = *text;
    }
    if (needs_quotes)
        *out = '\'';
    return word;
}

struct shell_word cache_device_word(const struct cache_site *site, bool second)
{
    char number[16] = "", placeholder[40];

    if (site->ordinal)
        snprintf(number, sizeof(number), "%u", site->ordinal + 1);
    snprintf(placeholder, sizeof(placeholder), "/dev/SSD%s%s", number, second ? "-MIRROR" : "");
    return shell_word(second ? site->mirror_device : site->device, placeholder);
}

static void append(struct shell_text *line, const char *between, const char *format, va_list args)
    PRINTF_LIKE(3, 0);

static void append(struct shell_text *line, const char *between, const char *format, va_list args)
{
    size_t used = line->text ? strlen(line->text) : 0;
    va_list again;

    va_copy(again, args);

    size_t length = (size_t)vsnprintf(NULL, 0, format, again);

    va_end(again);
    line->text = xreallocarray(line->text, used + strlen(between) + length + 1, 1);
    vsnprintf(stpcpy(line->text + used, used ? between : ""), length + 1, format, args);
}

#define APPEND(line, between, format)                                                              \
    do {                                                                                           \
        va_list args;                                                                              \
                                                                                                   \
        va_start(args, format);                                                                    \
        append(line, between, format, args);                                                       \
        va_end(args);                                                                              \
    } while (0)

void shell_add(struct shell_text *line, const char *format, ...)
{
    APPEND(line, " ", format);
}

void shell_chain(struct shell_text *line, const char *format, ...)
{
    APPEND(line, " && ", format);
}

void shell_require(struct shell_text *line, const char *message, const char *format, ...)
{
    struct shell_text test = {0};

    APPEND(&test, "", format);
    shell_chain(line, "{ %s || ! echo '%s' >&2; }", test.text, message);
    free(test.text);
}

void cache_setup_add_chain(struct cache_setup *setup, struct shell_text *chain)
{
    setup->commands = xreallocarray(setup->commands, setup->count + 1, sizeof(*setup->commands));
    setup->commands[setup->count++] = chain->text;
    chain->text = NULL;
}

void cache_setup_add(struct cache_setup *setup, const char *format, ...)
{
    struct shell_text line = {0};

    APPEND(&line, "", format);
    cache_setup_add_chain(setup, &line);
}

void cache_setup_warn(struct cache_setup *setup, const char *format, ...)
{
    APPEND(&setup->caution, " ", format);
}

void cache_setup_warn_of_cache(struct cache_setup *setup, const struct cache_site *site)
{
    cache_setup_warn(setup, "These erase the cache device%s.", site->mirrored ? "s" : "");
    if (site->write_back)
        cache_setup_warn(setup,
                         "With write-back, a failed SSD can corrupt the whole file system%s.",
                         site->mirrored ? ", so the cache is a mirrored pair" : "");
    if (site->is_cached && site->pool->cache.software && !site->pool->cache.mode &&
        !site->write_back)
        cache_setup_warn(setup,
                         "The old cache's mode is not known, and the new one is write-through.");
    if (site->pool->encrypted)
        cache_setup_warn(setup, "The disks are encrypted, so encrypt the SSD first and name the "
                                "opened device, or it will hold their data in the clear.");
}

void cache_setup_free(struct cache_setup *setup)
{
    for (size_t i = 0; i < setup->count; i++)
        free(setup->commands[i]);
    free(setup->commands);
    free(setup->caution.text);
    *setup = (struct cache_setup){0};
}
