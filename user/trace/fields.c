#include "trace/fields.h"

#include <ctype.h>
#include <math.h>

/* "6c00" or "6C00h". */
static bool is_bare_hexadecimal(struct span field)
{
    size_t digits = 0, letters = 0;

    for (; digits < field.length && isxdigit((unsigned char)field.text[digits]); digits++)
        letters += !isdigit((unsigned char)field.text[digits]);
    if (digits && digits + 1 == field.length && tolower((unsigned char)field.text[digits]) == 'h')
        return true;
    return letters && digits == field.length;
}

int field_whole_slowly(const char *name, struct span field, char separator, uint64_t *value,
                       struct error *err)
{
    if (csv_parse_hexadecimal(field, value))
        return 0;
    if (!field.length)
        return error_set(err, "%s is missing", name);
    if (csv_parse_whole(field, separator, value, err))
        return error_set(err, "%s %s%s", name, err->text,
                         is_bare_hexadecimal(field) ? " (a hexadecimal one needs 0x before it)"
                                                    : "");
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

int field_time(struct span field, char separator, double unit, struct calendar *calendar,
               double *seconds, struct error *err)
{
    double count = NAN;

    if (field.length && !plain_decimal(field, separator == ';' ? ',' : '.', &count)) {
        int dated = calendar ? calendar_read(calendar, field, seconds, err) : 0;

        if (dated)
            return dated < 0 ? -1 : 0;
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
