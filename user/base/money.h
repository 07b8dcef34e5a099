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

/* "500", "$1,200.50", "300 EUR". */
int parse_money(const char *text, struct money *money, struct error *err);
/* "4/GiB", "$60 per 16G". The amount is for one byte. Refuses zero and absurd prices. */
int parse_price(const char *text, struct money *price, struct error *err);

/* "$1,200", "0.25 EUR", and "<$0.01" for what no coin pays. */
struct short_text format_money(double amount, const char *currency);
