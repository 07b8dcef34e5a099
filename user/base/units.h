/* Sizes, times, counts and shares, as people write and read them. See also base/number.h. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

#define KIB (UINT64_C(1) << 10)
#define MIB (UINT64_C(1) << 20)
#define GIB (UINT64_C(1) << 30)
#define TIB (UINT64_C(1) << 40)

/* A finite decimal number that is not negative. */
int parse_number(const char *text, double *value, struct error *err);
/* "4096", "64K", "1.5 GiB", "2tb": every unit is a power of 1024. */
int parse_size(const char *text, uint64_t *bytes, struct error *err);
/* "100ns", "8 ms", "1.5h". The unit is required, except on zero. */
int parse_duration(const char *text, double *seconds, struct error *err);

/* "5%" or "0.05", from 0 to `most`. */
int parse_share(const char *text, double most, double *share, struct error *err);

/* Returned by value, so that printf("%s", format_size(n).text) needs no buffer. */
struct short_text {
    char text[40];
};

struct short_text format_size(double bytes);       /* "1.5 GiB" */
struct short_text format_duration(double seconds); /* "8.21 ms", "3.5 h" */
struct short_text format_count(double count);      /* "49,152" */
struct short_text format_percent(double share);    /* "33.3%", "0.012%" */
struct short_text format_date(double since_1970);  /* "2026-03-01 14:00:00 UTC" */

/* What stands before item `index` of a list such as "a, b and c". `last` is " and " or " or ". */
static inline const char *list_separator(size_t index, size_t count, const char *last)
{
    return index == 0 ? "" : index + 1 == count ? last : ", ";
}
