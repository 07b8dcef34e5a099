/*
 * Values such as "1.500" and "1,500" in a configuration. Either mark may start the decimals or part
 * the thousands, and the file's other numbers often show which.
 */
#pragma once

#include "base/number.h"
#include "config/option.h"

/* The decimal marks that a file's numbers have shown for certain. Start it zeroed. */
struct number_marks {
    bool point, comma;
};

void number_marks_note(struct number_marks *marks, const struct setting *setting);

/*
 * Copies the value to `out`. A number that reads two ways is respelled if it can be settled, and is
 * otherwise left for the key's parser to refuse. `file` is for the message that says what was
 * taken.
 */
void number_marks_settle(const struct number_marks *marks, const char *file,
                         const struct setting *setting, char *out, size_t size);
