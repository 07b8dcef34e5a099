#include "base/money.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/printable.h"

#define VALUE_SIZE 256
#define LEAST_PRICE_PER_GIB 1e-6
#define MOST_PRICE_PER_GIB 1e9
#define MOST_RATE 1e12

static const char no_break_space[] = "\xc2\xa0";

static const char *skip_spaces(const char *text)
{
    for (;;) {
        text += strspn(text, " \t");
        if (strncmp(text, no_break_space, 2) != 0)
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

/* The length of the currency sign or code at `text`: "$", "R$", "€", "EUR". */
static size_t currency_length(const char *text)
{
    size_t length = 0;

    while ((isalpha((unsigned char)text[length]) || text[length] == '$' || text[length] & 0x80) &&
           strncmp(text + length, no_break_space, 2) != 0)
        length++;
    return length;
}

/* Letters alone must look like a code, or "5k" and "4G" would pass as five and four. */
static bool is_currency(const char *text, size_t length)
{
    static const char *const units[] = {"kib", "mib", "gib", "tib", "pib", "inf", "nan"};
    size_t letters = 0;

    while (letters < length && isalpha((unsigned char)text[letters]))
        letters++;
    if (letters < length)
        return length < CURRENCY_SIZE && !strchr("kKmM", text[0]);
    for (size_t i = 0; i < sizeof(units) / sizeof(units[0]); i++)
        if (strncasecmp(text, units[i], 3) == 0)
            return false;
    return length == 3 || (length == 2 && strncasecmp(text, "kr", 2) == 0);
}

static int not_money(const char *text, struct error *err)
{
    return error_set(err, "\"%s\" is not an amount of money; write one like 500 or $12.50", text);
}

int parse_money(const char *text, double *amount, char currency[CURRENCY_SIZE], struct error *err)
{
    char number[VALUE_SIZE];
    const char *sign = skip_spaces(text);
    size_t sign_length = currency_length(sign);
    const char *digits = skip_spaces(sign + sign_length);

    if (*digits == '-')
        return error_set(err, "\"%s\" is negative; money must be zero or more", text);
    if (normalise_number(digits, number, sizeof(number), err))
        return -1;

    char *end = number + strspn(number, "0123456789.");

    if ((*end == 'e' || *end == 'E') && end[1] && strchr("+-0123456789", end[1]))
        end += 2 + strspn(end + 2, "0123456789");

    const char *rest = skip_spaces(end);

    if (!sign_length) {
        sign = rest;
        sign_length = currency_length(rest);
        rest = skip_spaces(rest + sign_length);
    }
    if (*rest || (sign_length && !is_currency(sign, sign_length)))
        return not_money(text, err);
    snprintf(currency, CURRENCY_SIZE, "%.*s", (int)sign_length, sign);
    make_printable(currency);
    for (char *at = currency; sign_length == 3 && *at; at++)
        *at = (char)toupper((unsigned char)*at);
    *end = '\0';
    if (parse_number(number, amount, err))
        return not_money(text, err);
    if (*amount > MAX_MONEY)
        return error_set(err, "\"%s\" is absurdly large; the limit is %g", text, MAX_MONEY);
    return 0;
}

/* "GiB" or "16G". */
static int parse_quantity(const char *text, uint64_t *bytes, struct error *err)
{
    char number[VALUE_SIZE], size[VALUE_SIZE + 1];

    if (normalise_number(text, number, sizeof(number), err))
        return -1;
    snprintf(size, sizeof(size), "%s%s", isalpha((unsigned char)number[0]) ? "1" : "", number);
    if (parse_size(size, bytes, err) || !*bytes)
        return error_set(err, "\"%s\" is not a size; write a price like 4/GiB or 60/16G", text);
    return 0;
}

int parse_price(const char *text, double *per_byte, char currency[CURRENCY_SIZE], struct error *err)
{
    const char *slash = strchr(text, '/'), *per = strcasestr(text, " per ");
    char money[VALUE_SIZE];
    double amount;
    uint64_t bytes;

    if (!slash && !per)
        return error_set(err, "\"%s\" does not say per what; write a price like 4/GiB", text);
    snprintf(money, sizeof(money), "%.*s", (int)((slash ? slash : per) - text), text);
    if (parse_money(money, &amount, currency, err) ||
        parse_quantity(slash ? slash + 1 : per + strlen(" per "), &bytes, err))
        return -1;
    if (amount == 0)
        return error_set(err, "it must be above zero; for parts you have, set \"owned\" too");
    *per_byte = amount / (double)bytes;

    double per_gib = *per_byte * (double)GIB;

    if (per_gib < LEAST_PRICE_PER_GIB || per_gib > MOST_PRICE_PER_GIB)
        return error_set(err, "%g a GiB is absurd; check the unit (the limits are %g and %g)",
                         per_gib, LEAST_PRICE_PER_GIB, MOST_PRICE_PER_GIB);
    return 0;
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

int parse_rate(const char *text, double *rate, bool *measured, struct error *err)
{
    char number[VALUE_SIZE];

    *rate = 0;
    *measured = strcasecmp(text, "measured") == 0;
    if (*measured)
        return 0;
    if (normalise_number(text, number, sizeof(number), err))
        return -1;

    char *unit = strcasestr(number, "/s");

    if (unit && !unit[2])
        *unit = '\0';
    if (parse_number(number, rate, err) || *rate == 0 || *rate > MOST_RATE)
        return error_set(err, "\"%s\" is not a rate; write pages read a second, or \"measured\"",
                         text);
    return 0;
}

struct short_text format_money(double amount, const char *currency)
{
    struct short_text out, number;
    size_t length = strlen(currency);
    const char *under = amount > 0 && amount < 0.95 * SMALLEST_COIN ? "<" : "";

    if (amount >= 99.995 || amount == 0)
        number = format_count(amount);
    else
        snprintf(number.text, sizeof(number.text), "%.2f", fmax(amount, SMALLEST_COIN));
    if (length && isalpha((unsigned char)currency[0]) && currency[length - 1] != '$')
        snprintf(out.text, sizeof(out.text), "%s%.30s %.7s", under, number.text, currency);
    else
        snprintf(out.text, sizeof(out.text), "%s%.7s%.30s", under, currency, number.text);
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
