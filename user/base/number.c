#include "base/number.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

const char *skip_spaces(const char *text)
{
    for (;;) {
        text += strspn(text, " \t");
        if (strncmp(text, NO_BREAK_SPACE, 2) != 0)
            return text;
        text += 2;
    }
}

/* Whether the marks before `end` part the digits into thousands. */
static bool grouped_in_threes(const char *text, size_t end)
{
    size_t first = strcspn(text, ".,");

    if (first >= end)
        return true;
    if (first == 0 || first > 3 || text[0] == '0' || (end - first) % 4 != 0)
        return false;
    for (size_t i = first; i < end; i++)
        if ((i - first) % 4 == 0 ? text[i] != text[first] : !isdigit((unsigned char)text[i]))
            return false;
    return true;
}

/* Where the decimal mark is, or `length`. A mark that occurs twice parts thousands. */
static size_t decimal_mark(const char *text, size_t length)
{
    size_t last = length;

    for (size_t i = 0; i < length; i++)
        if (!isdigit((unsigned char)text[i]))
            last = i;
    return last < length && memchr(text, text[last], last) ? length : last;
}

int normalise_number(const char *text, char *out, size_t size, struct error *err)
{
    text = skip_spaces(text);

    size_t length = strspn(text, "0123456789.,"), mark = decimal_mark(text, length), used = 0;
    bool only_mark = mark < length && strcspn(text, ".,") == mark;

    if (strlen(text) >= size)
        return error_set(err, "the value is too long");
    if (!grouped_in_threes(text, mark))
        return error_set(err, "\"%s\" is not a number; write one like 1234.5", text);
    if (only_mark && text[mark] == ',' && grouped_in_threes(text, length))
        return error_set(err, "\"%.*s\" is ambiguous; write %.*s%.3s or %.*s.%.3s", (int)length,
                         text, (int)mark, text, text + mark + 1, (int)mark, text, text + mark + 1);
    for (size_t i = 0; i < length; i++) {
        if (i == mark)
            out[used++] = '.';
        else if (isdigit((unsigned char)text[i]))
            out[used++] = text[i];
    }
    text += length;
    snprintf(out + used, size - used, "%s%s", skip_spaces(text) > text ? " " : "",
             skip_spaces(text));
    return 0;
}
