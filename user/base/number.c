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

char two_way_mark(const char *text)
{
    size_t length = strspn(text, "0123456789.,"), mark = strcspn(text, ".,");
    bool exponent = tolower((unsigned char)text[length]) == 'e' && text[length + 1] &&
                    strchr("+-0123456789", text[length + 1]);

    return (char)(mark + 4 == length && grouped_in_threes(text, length) && !exponent ? text[mark]
                                                                                     : 0);
}

struct short_text spelled_as_thousands(const char *text)
{
    struct short_text out;
    int mark = (int)strcspn(text, ".,");

    snprintf(out.text, sizeof(out.text), "%.*s%.3s", mark, text, text + mark + 1);
    return out;
}

/* With one, two or four decimals, since three are what makes it ambiguous. */
struct short_text spelled_as_decimal(const char *text)
{
    struct short_text out;
    int mark = (int)strcspn(text, ".,"), decimals = 3;

    while (decimals && text[mark + decimals] == '0')
        decimals--;
    snprintf(out.text, sizeof(out.text), "%.*s.%.*s%s", mark, text, decimals ? decimals : 3,
             text + mark + 1, decimals % 3 ? "" : "0");
    return out;
}

int refuse_two_way(const char *text, struct error *err)
{
    text = skip_spaces(text);
    if (!two_way_mark(text))
        return 0;
    return error_set(err, "\"%.*s\" is ambiguous; write %s or %s",
                     (int)strspn(text, "0123456789.,"), text, spelled_as_thousands(text).text,
                     spelled_as_decimal(text).text);
}

/* The length of the space or apostrophe that stands before a group of three digits, or 0. */
static size_t group_gap(const char *text)
{
    static const char *const marks[] = {"'", "\u2019", "\u202f", "\u2009"};
    size_t length = (size_t)(skip_spaces(text) - text);

    for (size_t i = 0; i < sizeof(marks) / sizeof(marks[0]); i++)
        if (strncmp(text, marks[i], strlen(marks[i])) == 0)
            length = strlen(marks[i]);
    return strspn(text + length, "0123456789") == 3 ? length : 0;
}

/* Copies "1 500,5 ms" as "1500,5 ms". */
static void close_gaps(const char *text, char out[VALUE_SIZE])
{
    size_t used = strspn(text, "0123456789"), gap;

    if (used < 1 || used > 3 || *text == '0')
        used = 0;
    memcpy(out, text, used);
    for (text += used; used && used + 4 < VALUE_SIZE && (gap = group_gap(text)); used += 3) {
        memcpy(out + used, text + gap, 3);
        text += gap + 3;
    }
    snprintf(out + used, VALUE_SIZE - used, "%s", text);
}

char sure_decimal_mark(const char *text)
{
    char number[VALUE_SIZE];

    close_gaps(text, number);

    size_t length = strspn(number, "0123456789.,"), mark = decimal_mark(number, length);
    size_t first = strcspn(number, ".,");

    if (first >= length || mark + 1 == length || two_way_mark(number) ||
        !grouped_in_threes(number, mark))
        return 0;
    if (mark < length)
        return number[mark];
    return number[first] == '.' ? ',' : '.';
}

int normalise_number(const char *text, char *out, size_t size, struct error *err)
{
    char closed[VALUE_SIZE];

    text = skip_spaces(text);
    if (strlen(text) >= size || strlen(text) >= sizeof(closed))
        return error_set(err, "the value is too long");
    close_gaps(text, closed);
    text = closed;

    size_t length = strspn(text, "0123456789.,"), mark = decimal_mark(text, length), used = 0;

    if (!grouped_in_threes(text, mark))
        return error_set(err, "\"%s\" is not a number; write one like 1234.5", text);
    if (two_way_mark(text) == ',')
        return refuse_two_way(text, err);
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
