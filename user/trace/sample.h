/* A copy of the first lines of a text, to find its format from. */
#pragma once

#include "base/csv.h"

#define SAMPLE_MAX_LINES 1000

struct sample {
    size_t count;
    bool blank; /* the whole text is white space */
    struct span lines[SAMPLE_MAX_LINES];
    struct csv_row row;

    struct input *copy;
    char scratch[TEXT_MAX_LINE + INPUT_PADDING];
};

/* Consumes nothing. Call text_begin() first. */
struct sample *sample_take(struct input *input, struct error *err);
void sample_free(struct sample *sample);

/* The fields of a line, which last until the next call. */
struct csv_row *sample_split(struct sample *sample, struct span line, char separator);
