#include "trace/fields.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/alloc.h"

int field_whole_slowly(const char *name, struct span field, char separator, uint64_t *value,
                       struct error *err)
{
    if (!field.length)
        return error_set(err, "%s is missing", name);
    if (csv_parse_whole(field, separator, value, err))
        return error_set(err, "%s %s", name, err->text);
    if (csv_is_rounded(field, separator))
        return error_set(err, "%s \"%.*s\" has lost its last digits, as in a spreadsheet", name,
                         SPAN_SHOWN(field));
    return 0;
}

/* Digits with at most one decimal mark between them. */
static bool plain_decimal(struct span field, char mark, double *value)
{
    static const double scales[] = {1, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9};
    char *point = memchr(field.text, mark, field.length);
    size_t leading = point ? (size_t)(point - field.text) : field.length;
    size_t decimals = point ? field.length - leading - 1 : 0;
    uint64_t whole, fraction = 0;

    if (!field_digits((struct span){field.text, leading}, &whole) || decimals > 9 ||
        (point && !field_digits((struct span){point + 1, decimals}, &fraction)))
        return false;
    *value = (double)whole + (double)fraction * scales[decimals];
    return true;
}

/* The forms in which the day cannot be taken for the month, as it can in 01/02/2024. */
static char *parse_day(const char *text, struct tm *date)
{
    static const char *const forms[] = {"%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y",
                                        "%d %b %Y", "%d-%b-%Y", "%b %d, %Y"};

    for (size_t i = 0; i < ARRAY_LENGTH(forms); i++) {
        char *rest = strptime(text, forms[i], date);

        if (rest && date->tm_year >= 0) /* a year of two digits could be a day */
            return rest;
    }
    return NULL;
}

static bool parse_date(struct span field, double *seconds)
{
    char text[64];
    struct tm date = {0};

    snprintf(text, sizeof(text), "%.*s", SPAN_SHOWN(field));

    char *rest = parse_day(text, &date);

    rest = rest && *rest ? strptime(rest + 1, "%H:%M:%S", &date) : NULL;
    if (!rest)
        return false;
    *seconds = 0;
    if (*rest == '.' || *rest == ',') {
        *rest = '.';
        *seconds = fmin(1, strtod(rest, &rest));
    }
    if (*rest)
        rest = strptime(rest, " %z", &date);
    *seconds -= (double)date.tm_gmtoff;
    *seconds += (double)timegm(&date);
    return rest && !*rest;
}

int field_time(struct span field, char separator, double unit, double *seconds, struct error *err)
{
    double count = NAN;

    if (field.length && !plain_decimal(field, separator == ';' ? ',' : '.', &count)) {
        if (parse_date(field, seconds))
            return 0;
        if (unit > 0 && csv_parse_real(field, separator, &count, err))
            return error_set(err, "time %s", err->text);
        if (csv_is_rounded(field, separator))
            count = NAN;
    }
    *seconds = unit > 0 ? count * unit : NAN;
    return 0;
}

static inline uint64_t hash_name(struct span field, uint64_t case_bits)
{
    uint64_t hash = 0x243f6a8885a308d3 + field.length;

    for (size_t at = 0; at < field.length; at += 8) {
        hash ^= field_word((struct span){field.text + at, field.length - at}) | case_bits;
        hash *= 0xd6e8feb86659fd93;
        hash ^= hash >> 32;
        hash *= 0xd6e8feb86659fd93;
        hash ^= hash >> 32;
    }
    return hash;
}

uint64_t field_volume(struct span field)
{
    uint64_t number;

    return field_digits(field, &number) ? number : hash_name(field, 0);
}

uint64_t field_host(struct span field)
{
    return hash_name(field, EVERY_BYTE('a' - 'A'));
}
