#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/printable.h"

static void append(struct error *err, const char *text)
{
    size_t used = strlen(err->text);

    snprintf(err->text + used, sizeof(err->text) - used, ": %s", text);
}

void error_format(struct error *err, bool usage, int code, const char *format, ...)
{
    struct error fresh = {.usage = usage}; /* an argument may point into the old message */
    va_list args;

    va_start(args, format);
    vsnprintf(fresh.text, sizeof(fresh.text), format, args);
    va_end(args);
    if (code)
        append(&fresh, strerror(code));
    *err = fresh;
}

void error_prepend(struct error *err, const char *format, ...)
{
    struct error inner = *err;
    va_list args;

    va_start(args, format);
    vsnprintf(err->text, sizeof(err->text), format, args);
    va_end(args);
    append(err, inner.text);
}

static PRINTF_LIKE(2, 0) void log_line(const char *label, const char *format, va_list args)
{
    char line[2048];

    vsnprintf(line, sizeof(line), format, args);
    fprintf(stderr, "tierwise: %s%s\n", label, make_printable(line));
}

void log_notice(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    log_line("", format, args);
    va_end(args);
}

void log_warning(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    log_line("warning: ", format, args);
    va_end(args);
}
