/* Numbers as people type them: with a decimal point or a decimal comma, and perhaps grouped. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "base/units.h"

#define NO_BREAK_SPACE "\xc2\xa0"
/* Room for any value that is worth parsing. */
#define VALUE_SIZE 256

/* Skips spaces, tabs and no-break spaces. */
const char *skip_spaces(const char *text);

/*
 * Copies `text`, with the number at its start in C's spelling: "0,5 ms" and "1,234.5" become
 * "0.5 ms" and "1234.5", as does "1 234,5". "1,234" could be either, and is refused. "1.234" is
 * taken as it is; where people may mean thousands by it, call refuse_two_way() first.
 */
int normalise_number(const char *text, char *out, size_t size, struct error *err);

/* The rest look at the number at the start of `text`. */

/* The mark in a number such as "1.500" or "1,500", which reads two ways; otherwise 0. */
char two_way_mark(const char *text);
/* Fails for such a number, and says how to write each reading. */
int refuse_two_way(const char *text, struct error *err);
/* The readings of such a number, in spellings that read only one way: "1500" and "1.5". */
struct short_text spelled_as_thousands(const char *text);
struct short_text spelled_as_decimal(const char *text);
/* Its writer's decimal mark: ',' for "0,5" and for "1.000.000". 0 if it does not show. */
char sure_decimal_mark(const char *text);
