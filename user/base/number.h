/* Numbers as people type them: with a decimal point or a decimal comma, and perhaps grouped. */
#pragma once

#include <stddef.h>

#include "base/error.h"

#define NO_BREAK_SPACE "\xc2\xa0"
/* Room for any value that is worth parsing. */
#define VALUE_SIZE 256

/* Skips spaces, tabs and no-break spaces. */
const char *skip_spaces(const char *text);

/*
 * Copies `text`, with the number at its start in C's spelling: "0,5 ms" and "1,234.5" become
 * "0.5 ms" and "1234.5". "1,234" could be either, and is refused.
 */
int normalise_number(const char *text, char *out, size_t size, struct error *err);
