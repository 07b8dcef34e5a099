/*
 * Errors and warnings. A function that can fail takes a struct error last, and returns -1 (or NULL)
 * after filling it in. A message says what failed, on what, and what to do. Only main prints it.
 */
#pragma once

#include <stdbool.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

struct error {
    char text[1024];
    bool usage; /* a wrong call, so the exit status is 2 */
};

void error_format(struct error *err, bool usage, int code, const char *format, ...)
    PRINTF_LIKE(4, 5);
void error_prepend(struct error *err, const char *format, ...) PRINTF_LIKE(2, 3);

/* A function rather than a literal, so that the macros below can also stand as statements. */
static inline int error_status(void)
{
    return -1;
}

/* Each of these has the value -1. */
#define error_set(err, ...) (error_format(err, false, 0, __VA_ARGS__), error_status())
#define error_usage(err, ...) (error_format(err, true, 0, __VA_ARGS__), error_status())
/* Appends ": " and the text of the errno value `code`. */
#define error_errno(err, code, ...) (error_format(err, false, code, __VA_ARGS__), error_status())
/* Puts a place and ": " in front of a message that is already there. */
#define error_context(err, ...) (error_prepend(err, __VA_ARGS__), error_status())

/* One line on standard error, with control characters made harmless. */
void log_notice(const char *format, ...) PRINTF_LIKE(1, 2);
void log_warning(const char *format, ...) PRINTF_LIKE(1, 2);
