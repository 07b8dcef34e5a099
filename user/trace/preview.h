/* A copy of the first lines of a text, to find its format from. */
#pragma once

#include "input/csv.h"

#define SAMPLE_MAX_LINES 1000

struct preview {
    size_t count;
    bool blank; /* the whole text is white space */
    struct span lines[SAMPLE_MAX_LINES];
    struct csv_row row;

    struct input *copy;
    char scratch[TEXT_MAX_LINE + INPUT_PADDING];
};

/* Consumes nothing. Call text_begin() first. */
struct preview *preview_take(struct input *input, struct error *err);
void preview_free(struct preview *preview);

/* A copy of a line that may be changed, or its fields. Each lasts until the next call of either. */
struct span preview_copy(struct preview *preview, struct span line);
struct csv_row *preview_split(struct preview *preview, struct span line, char separator);
/* The same between spaces, which may be no-break ones. */
struct csv_row *preview_words(struct preview *preview, struct span line);
