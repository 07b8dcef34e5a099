#include "base/units.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "base/alloc.h"
#include "base/clock.h"
#include "base/number.h"

struct unit {
    const char *name;
    double scale;
};

/* Reads a leading number and returns what follows it, or NULL. Refuses hex, "inf" and signs. */
static const char *leading_number(const char *text, double *value)
{
    char *end;

    text += strspn(text, " \t");
    if (!isdigit((unsigned char)*text) && *text != '.')
        return NULL;
    if (strncasecmp(text, "0x", 2) == 0)
        return NULL;
    *value = strtod(text, &end);
    return end == text || !isfinite(*value) ? NULL : end + strspn(end, " \t");
}

int parse_number(const char *text, double *value, struct error *err)
{
    char plain[VALUE_SIZE];

    if (normalise_number(text, plain, sizeof(plain), err))
        return -1;

    const char *rest = leading_number(plain, value);

    if (!rest || *rest)
        return error_set(err, "\"%s\" is not a number of zero or more", text);
    return 0;
}

/* The bytes in a unit, or 0 if it is none. */
static double size_unit(const char *unit)
{
    static const char prefixes[] = "kmgtp";

    if (!*unit || strcasecmp(unit, "b") == 0)
        return 1;

    const char *prefix = strchr(prefixes, tolower((unsigned char)*unit));

    if (!prefix || (unit[1] && strcasecmp(unit + 1, "b") != 0 && strcasecmp(unit + 1, "ib") != 0))
        return 0;
    return ldexp(1, 10 * (int)(prefix - prefixes + 1));
}

int parse_size(const char *text, uint64_t *bytes, struct error *err)
{
    char plain[VALUE_SIZE];
    double value;

    if (normalise_number(text, plain, sizeof(plain), err))
        return -1;

    const char *unit = leading_number(plain, &value);

    if (!unit || size_unit(unit) == 0)
        return error_set(err, "\"%s\" is not a size; write one like 4096, 64K or 1.5GiB", text);
    value *= size_unit(unit);
    if (value >= 0x1p62)
        return error_set(err, "the size \"%s\" is too large; the limit is 4096 PiB", text);
    *bytes = (uint64_t)round(value);
    return 0;
}

int parse_duration(const char *text, double *seconds, struct error *err)
{
    static const struct unit units[] = {{"ns", 1e-9}, {"us", 1e-6}, {"µs", 1e-6},  {"μs", 1e-6},
                                        {"ms", 1e-3}, {"s", 1},     {"m", 60},     {"min", 60},
                                        {"h", 3600},  {"d", 86400}, {"w", 604800}, {"y", YEAR}};
    char plain[VALUE_SIZE];
    double value;

    if (normalise_number(text, plain, sizeof(plain), err))
        return -1;

    const char *unit = leading_number(plain, &value);

    if (unit && !*unit && value == 0) {
        *seconds = 0;
        return 0;
    }
    for (size_t i = 0; unit && i < ARRAY_LENGTH(units); i++) {
        if (strcasecmp(unit, units[i].name) == 0 && isfinite(value * units[i].scale)) {
            *seconds = value * units[i].scale;
            return 0;
        }
    }
    return error_set(err, "\"%s\" is not a time; write a number and ns, us, ms, s, m, h, d, w or y",
                     text);
}

int parse_share(const char *text, double most, double *share, struct error *err)
{
    char number[VALUE_SIZE];

    if (normalise_number(text, number, sizeof(number), err))
        return -1;

    size_t length = strlen(number);
    bool percent = length && number[length - 1] == '%';

    if (percent)
        number[length - 1] = '\0';
    if (parse_number(number, share, err) || *share > (percent ? 100 * most : 1))
        return error_set(err, "\"%s\" is not a share from 0 to %g%%; write one like 5%% or 0.05",
                         text, 100 * most);
    if (percent)
        *share /= 100;
    return 0;
}

/* Three significant digits, in the largest of the ascending units that is not above the value. */
static struct short_text format_scaled(double value, const struct unit *units, size_t count)
{
    struct short_text out;
    size_t i = 0;

    while (i + 1 < count && value >= units[i + 1].scale * 0.9996)
        i++;
    value /= units[i].scale;
    if (value >= 100 && value < 1e9)
        snprintf(out.text, sizeof(out.text), "%.0f %s", value, units[i].name);
    else
        snprintf(out.text, sizeof(out.text), "%.3g %s", value, units[i].name);
    return out;
}

struct short_text format_size(double bytes)
{
    static const struct unit units[] = {{"B", 1},        {"KiB", 0x1p10}, {"MiB", 0x1p20},
                                        {"GiB", 0x1p30}, {"TiB", 0x1p40}, {"PiB", 0x1p50}};

    return format_scaled(bytes, units, ARRAY_LENGTH(units));
}

struct short_text format_duration(double seconds)
{
    static const struct unit units[] = {{"ns", 1e-9}, {"us", 1e-6}, {"ms", 1e-3}, {"s", 1},
                                        {"min", 60},  {"h", 3600},  {"d", 86400}};

    if (seconds == 0)
        return (struct short_text){"0 s"};
    return format_scaled(seconds, units, ARRAY_LENGTH(units));
}

struct short_text format_count(double count)
{
    struct short_text out = {""};
    char digits[28];
    size_t used = 0;

    if (!(fabs(count) < 1e21)) {
        snprintf(out.text, sizeof(out.text), "%.3g", count);
        return out;
    }
    snprintf(digits, sizeof(digits), "%.0f", count);
    for (size_t i = 0, length = strlen(digits); i < length; i++) {
        if (i > 0 && digits[i - 1] != '-' && (length - i) % 3 == 0)
            out.text[used++] = ',';
        out.text[used++] = digits[i];
    }
    return out;
}

struct short_text format_date(double since_1970)
{
    struct short_text out = {"?"};
    time_t when = (time_t)fmin(fmax(round(since_1970), 0), 1e12);
    struct tm parts;

    if (gmtime_r(&when, &parts))
        strftime(out.text, sizeof(out.text), "%Y-%m-%d %H:%M:%S UTC", &parts);
    return out;
}

struct short_text format_percent(double share)
{
    struct short_text out;
    double percent = 100 * share;

    if (percent > 0 && percent < 0.001)
        return (struct short_text){"<0.001%"};
    if (percent >= 99.95 && percent < 99.995)
        snprintf(out.text, sizeof(out.text), "%.2f%%", percent);
    else if (percent >= 99.95)
        snprintf(out.text, sizeof(out.text), "%.30s%%", format_count(percent).text);
    else
        snprintf(out.text, sizeof(out.text), "%.*g%%", percent < 10 ? 2 : 3, percent);
    return out;
}
