#include "base/money.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "base/printable.h"

#define LEAST_PRICE_PER_GIB 1e-6
#define MOST_PRICE_PER_GIB 1e9

/* The length of the currency sign or code at `text`: "$", "R$", "€", "EUR". */
static size_t currency_length(const char *text)
{
    size_t length = 0;

    while ((isalpha((unsigned char)text[length]) || text[length] == '$' || text[length] & 0x80) &&
           strncmp(text + length, NO_BREAK_SPACE, 2) != 0)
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

int parse_money(const char *text, struct money *money, struct error *err)
{
    char number[VALUE_SIZE], *currency = money->currency;
    const char *sign = skip_spaces(text);
    size_t sign_length = currency_length(sign);
    const char *digits = skip_spaces(sign + sign_length);

    if (*digits == '-')
        return error_set(err, "\"%s\" is negative; money must be zero or more", text);
    if (refuse_two_way(digits, err) || normalise_number(digits, number, sizeof(number), err))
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
    if (parse_number(number, &money->amount, err))
        return not_money(text, err);
    if (money->amount > MAX_MONEY)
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

const char *price_size(const char *text)
{
    const char *slash = strchr(text, '/'), *per = strcasestr(text, " per ");

    return slash ? slash + 1 : per ? per + strlen(" per ") : NULL;
}

/* "GB" and "TB", but not "GiB" or "G", which shops do not write. */
static bool may_be_decimal(const char *size)
{
    size_t length = strlen(size);

    return length >= 2 && strchr("bB", size[length - 1]) && strchr("kKmMgGtTpP", size[length - 2]);
}

int parse_price(const char *text, struct price *price, struct error *err)
{
    const char *size = price_size(text);
    char money[VALUE_SIZE];
    uint64_t bytes;

    *price = (struct price){0};
    if (!size)
        return error_set(err, "\"%s\" does not say per what; write a price like 4/GiB", text);
    snprintf(money, sizeof(money), "%.*s",
             (int)(size - text) - (int)strlen(size[-1] == '/' ? "/" : " per "), text);
    if (parse_money(money, &price->per_byte, err) || parse_quantity(size, &bytes, err))
        return -1;
    if (price->per_byte.amount == 0)
        return error_set(err, "it must be above zero; for parts you have, set \"owned\" too");
    price->per_byte.amount /= (double)bytes;
    if (may_be_decimal(size)) {
        price->unclear_bytes = bytes;
        copy_printable(price->unclear_size, sizeof(price->unclear_size), skip_spaces(size));
    }

    double per_gib = price->per_byte.amount * (double)GIB;

    if (per_gib < LEAST_PRICE_PER_GIB || per_gib > MOST_PRICE_PER_GIB)
        return error_set(err, "%g a GiB is absurd; check the unit (the limits are %g and %g)",
                         per_gib, LEAST_PRICE_PER_GIB, MOST_PRICE_PER_GIB);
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
