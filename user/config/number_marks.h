/*
 * Values such as "1.500" and "1,500" in a configuration. Either mark may start the decimals or part
 * the thousands, and the file's other numbers often show which.
 */
#pragma once

#include "base/number.h"
#include "config/option.h"

/* The decimal marks that a file's numbers have shown for certain. */
struct number_marks {
    const char *file; /* for the message that says what was taken */
    bool point, comma;
};

void number_marks_note(struct number_marks *marks, const struct setting *setting);

/* Copies the value to `out`. A number that reads two ways is respelled, or else refused. */
int number_marks_settle(const struct number_marks *marks, const struct setting *setting, char *out,
                        size_t size, struct error *err);
