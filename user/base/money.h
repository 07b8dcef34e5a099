/* Money and prices, as people write and read them. */
#pragma once

#include "base/units.h"

#define CURRENCY_SIZE 8
#define MAX_MONEY 1e15
#define SMALLEST_COIN 0.01

struct money {
    double amount;
    char currency[CURRENCY_SIZE]; /* the sign or code that it was written with, or "" */
};

struct price {
    struct money per_byte;
    /* If it was for a size such as "2TB", which a shop may mean in powers of 1000: */
    uint64_t unclear_bytes;
    char unclear_size[24];
};

/* "500", "$1,200.50", "300 EUR". Refuses "1.500" as it does "1,500". */
int parse_money(const char *text, struct money *money, struct error *err);
/* "4/GiB", "$60 per 16G". Refuses zero and absurd prices. */
int parse_price(const char *text, struct price *price, struct error *err);
/* What follows the "/" or "per" of a price, or NULL. */
const char *price_size(const char *text);

/* "$1,200", "0.25 EUR", and "<$0.01" for what no coin pays. */
struct short_text format_money(double amount, const char *currency);
