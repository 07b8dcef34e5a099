/*
 * Text as people save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, with LF, CRLF
 * or CR between lines, and with or without one at the end.
 */
#pragma once

#include <string.h>
#include <strings.h>

#include "input/input.h"

#define TEXT_MAX_LINE (64 << 10)

/*
 * A whole small file, such as a configuration or a profile, as valid UTF-8 with LF between lines
 * and a NUL at the end. Text that is not UTF-8 is read as Windows-1252, with a notice. A NUL inside
 * it, or more than `limit` bytes, is an error. `length` may be NULL. The caller frees the result.
 */
char *text_read_file(const char *path, size_t limit, size_t *length, struct error *err);
/* The same from an input on which text_begin() has not been called. */
char *text_read_all(struct input *input, size_t limit, size_t *length, struct error *err);

/* Part of a buffer, with no NUL at its end. */
struct span {
    char *text;
    size_t length;
};

/* Call this once, before text_line(). It drops a byte-order mark, and converts to UTF-8. */
int text_begin(struct input *input, struct error *err);

/*
 * Returns 1 with the next line, 0 at the end, or -1. The line lasts until the next call, may be
 * changed in place, and is followed by INPUT_PADDING readable bytes. Its number is input->line.
 */
int text_line(struct input *input, struct span *line, struct error *err);

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

/* From the start of one span to the end of a later one in the same buffer. */
static inline struct span span_join(struct span first, struct span last)
{
    return (struct span){first.text, (size_t)(last.text + last.length - first.text)};
}

/* Takes the prefix off, in any letter case, if more follows it. Returns whether it did. */
static inline bool span_drop_prefix(struct span *span, const char *prefix)
{
    size_t length = strlen(prefix);

    if (span->length <= length || strncasecmp(span->text, prefix, length) != 0)
        return false;
    *span = (struct span){span->text + length, span->length - length};
    return true;
}

/* Turns each no-break space into two plain ones, for a tool's output copied from a web page. */
static inline struct span span_plain_spaces(struct span span)
{
    char *end = span.text + span.length;

    for (char *at = span.text; (at = memchr(at, '\xc2', (size_t)(end - at))); at++)
        if (at + 1 < end && at[1] == '\xa0')
            at[0] = at[1] = ' ';
    return span;
}

/* Without the spaces, tabs and no-break spaces at either end. */
struct span span_trim(struct span span);
/* Whether it is one of `words`, which are lower case and parted by '|', in any letter case. */
bool span_is(struct span span, const char *words);

/* For "%.*s" in a message: no more than fits on a line. */
#define SPAN_SHOWN(span) (int)((span).length < 60 ? (span).length : 60), (span).text
