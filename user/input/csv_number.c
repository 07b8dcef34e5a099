/* Numbers as spreadsheets write them. */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "input/csv.h"

#define MAX_DIGITS 64
#define MAX_EXPONENT 999

/* The digits, times ten to the exponent. */
struct decimal {
    char digits[MAX_DIGITS + 1];
    int count;
    int exponent;
};

/* The length of the mark that groups digits at `at`, or 0. */
static size_t group_mark(const char *at, const char *end)
{
    /* The last is the no-break space of Windows-1252. */
    static const char *const marks[] = {",",      ".",      " ",      "'",    "\u00a0",
                                        "\u202f", "\u2009", "\u2019", "\xa0", NULL};

    for (const char *const *mark = marks; *mark; mark++)
        if ((size_t)(end - at) >= strlen(*mark) && memcmp(at, *mark, strlen(*mark)) == 0)
            return strlen(*mark);
    return 0;
}

static int take_digits(const char **at, const char *end, struct decimal *number)
{
    int before = number->count;

    while (*at < end && isdigit((unsigned char)**at) && number->count < MAX_DIGITS)
        number->digits[number->count++] = *(*at)++;
    return number->count - before;
}

/* Digits, which may be grouped in threes. */
static bool take_integer(const char *at, const char *end, struct decimal *number)
{
    int leading = take_digits(&at, end, number);
    const char *first_mark = at;

    if (at < end && (leading < 1 || leading > 3 || number->digits[0] == '0'))
        return false;
    while (at < end) {
        size_t mark = *at == *first_mark ? group_mark(at, end) : 0;

        at += mark;
        if (!mark || take_digits(&at, end, number) != 3)
            return false;
    }
    return true;
}

static bool take_exponent(const char *at, const char *end, struct decimal *number)
{
    int sign = at < end && *at == '-' ? -1 : 1, value = 0;

    at += at < end && (*at == '-' || *at == '+');
    if (at == end)
        return false;
    for (; at < end && isdigit((unsigned char)*at) && value <= MAX_EXPONENT; at++)
        value = 10 * value + (*at - '0');
    number->exponent += sign * value;
    return at == end;
}

enum mark_use {
    MARK_DECIMAL,
    MARK_GROUPS,
    MARK_AMBIGUOUS,
};

/* What the last point or comma of a mantissa does. */
static enum mark_use use_of_mark(const char *start, const char *mark, const char *end,
                                 char separator, bool whole)
{
    size_t leading = (size_t)(mark - start);

    if (memchr(start, *mark, leading))
        return MARK_GROUPS;
    if (end - mark != 4 || leading < 1 || leading > 3 || *start == '0')
        return MARK_DECIMAL;
    if (separator == ',' && *mark == '.')
        return MARK_DECIMAL;
    if (separator == ',')
        return whole ? MARK_GROUPS : MARK_AMBIGUOUS;
    if (!whole || (separator == ';' && *mark == ','))
        return MARK_DECIMAL;
    return memcmp(mark + 1, "000", 3) == 0 ? MARK_AMBIGUOUS : MARK_GROUPS;
}

static int parse_decimal(struct span field, size_t suffix, char separator, bool whole,
                         struct decimal *number, struct error *err)
{
    struct span body = span_trim((struct span){field.text, field.length - suffix});
    const char *start = body.text + (body.length && *body.text == '+');
    const char *end = body.text + body.length, *mantissa_end = start, *mark = NULL;

    for (; mantissa_end < end && *mantissa_end != 'e' && *mantissa_end != 'E'; mantissa_end++)
        if (*mantissa_end == '.' || *mantissa_end == ',')
            mark = mantissa_end;

    enum mark_use use = mark ? use_of_mark(start, mark, end, separator, whole) : MARK_GROUPS;
    const char *fraction = use == MARK_GROUPS ? mantissa_end : mark + 1;

    *number = (struct decimal){0};

    bool valid = take_integer(start, use == MARK_GROUPS ? mantissa_end : mark, number);

    number->exponent = -take_digits(&fraction, mantissa_end, number);
    if (!valid || !number->count || fraction != mantissa_end ||
        (mantissa_end < end && !take_exponent(mantissa_end + 1, end, number)))
        return error_set(err, "\"%.*s\" is not a number%s", SPAN_SHOWN(field),
                         body.length && *body.text == '-' ? " of zero or more" : "");
    if (use == MARK_AMBIGUOUS)
        return error_set(err, "\"%.*s\" is ambiguous; save numbers without thousands separators",
                         SPAN_SHOWN(field));
    return 0;
}

bool csv_parse_hexadecimal(struct span field, uint64_t *value)
{
    /* Each digit's value plus one, so that 0 stands for any other character. */
    static const uint8_t digits[256] = {
        ['0'] = 1, 2,  3,  4,  5,  6,          7,  8,  9,  10, ['A'] = 11,
        12,        13, 14, 15, 16, ['a'] = 11, 12, 13, 14, 15, 16};
    uint64_t sum = 0;

    if (field.length < 3 || field.text[0] != '0' || (field.text[1] != 'x' && field.text[1] != 'X'))
        return false;
    for (size_t at = 2; at < field.length; at++) {
        unsigned digit = digits[(unsigned char)field.text[at]];

        if (!digit || sum >> 60)
            return false;
        sum = sum << 4 | (digit - 1);
    }
    *value = sum;
    return true;
}

bool csv_looks_numeric(struct span field)
{
    if (!field.length)
        return false;

    const char *at = field.text + (field.length > 1 && *field.text == '-');
    const char *end = field.text + field.length;
    uint64_t unused;

    if (!isdigit((unsigned char)*at))
        return false;
    for (size_t step; at < end; at += step) {
        step = isdigit((unsigned char)*at) || strchr("eE+", *at) ? 1 : group_mark(at, end);
        if (!step)
            return csv_parse_hexadecimal(field, &unused);
    }
    return true;
}

int csv_parse_whole(struct span field, char separator, uint64_t *value, struct error *err)
{
    struct decimal number;

    if (csv_parse_hexadecimal(field, value))
        return 0;
    if (parse_decimal(field, 0, separator, true, &number, err))
        return -1;
    *value = 0;
    for (int i = 0; i < number.count || i < number.count + number.exponent; i++) {
        unsigned digit = i < number.count ? (unsigned)(number.digits[i] - '0') : 0;

        if (i >= number.count + number.exponent) {
            if (digit)
                return error_set(err, "\"%.*s\" is not a whole number", SPAN_SHOWN(field));
        } else if (__builtin_mul_overflow(*value, 10, value) ||
                   __builtin_add_overflow(*value, digit, value)) {
            return error_set(err, "\"%.*s\" is too large", SPAN_SHOWN(field));
        }
    }
    return 0;
}

int csv_parse_real(struct span field, char separator, double *value, struct error *err)
{
    bool percent = field.length && field.text[field.length - 1] == '%';
    struct decimal number;
    char plain[MAX_DIGITS + 16];
    uint64_t whole;

    if (csv_parse_hexadecimal(field, &whole)) {
        *value = (double)whole;
        return 0;
    }
    if (parse_decimal(field, percent, separator, false, &number, err))
        return -1;
    snprintf(plain, sizeof(plain), "%se%d", number.digits, number.exponent - 2 * percent);
    *value = strtod(plain, NULL);
    return isfinite(*value) ? 0 : error_set(err, "\"%.*s\" is too large", SPAN_SHOWN(field));
}

bool csv_is_rounded(struct span field, char separator)
{
    struct decimal number;
    struct error unused;

    return parse_decimal(field, 0, separator, false, &number, &unused) == 0 && number.exponent > 0;
}
