#include "cache/cache_setup.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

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
    for (; *text; text++) {
        if (*text == '\'')
            out = stpcpy(out, "'\\'");
        *out++ = *text;
    }
    if (needs_quotes)
        *out = '\'';
    return word;
}

void cache_setup_add(struct cache_setup *setup, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vsnprintf(setup->commands[setup->count++], sizeof(setup->commands[0]), format, args);
    va_end(args);
}
