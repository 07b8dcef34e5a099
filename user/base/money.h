/* Money, prices and shares, as people write and read them. A decimal comma is accepted. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/units.h"

#define CURRENCY_SIZE 8
#define MAX_MONEY 1e15

/*
 * Copies `text`, with the number at its start in C's spelling: "0,5 ms" and "1,234.5" become
 * "0.5 ms" and "1234.5". "1,234" could be either, and is refused.
 */
int normalise_number(const char *text, char *out, size_t size, struct error *err);

/* "500", "$1,200.50", "300 EUR". The sign or code, or "", goes to `currency`. */
int parse_money(const char *text, double *amount, char currency[CURRENCY_SIZE], struct error *err);
/* "4/GiB", "$60 per 16G". Refuses zero and absurd prices. */
int parse_price(const char *text, double *per_byte, char currency[CURRENCY_SIZE],
                struct error *err);
/* "5%" or "0.05", from 0 to `most`. */
int parse_share(const char *text, double most, double *share, struct error *err);
/* A number of references a second above zero, or "measured". */
int parse_rate(const char *text, double *rate, bool *measured, struct error *err);

#define SMALLEST_COIN 0.01

/* "$1,200", "0.25 EUR", and "<$0.01" for what no coin pays. */
struct short_text format_money(double amount, const char *currency);
struct short_text format_percent(double share); /* "33.3%", "0.012%" */
