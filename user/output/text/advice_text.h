/* The advice as a report for a terminal or the journal. */
#pragma once

#include <stdio.h>

#include "advice/advice.h"

/* Zeroed, it gives one screen of plain ASCII. */
struct text_style {
    bool color;
    bool unicode;
    bool details;         /* everything, however long */
    unsigned spare_lines; /* of the screen, for what the caller adds */
};

/* Colour and block characters only on a terminal; respects NO_COLOR, TERM and the locale. */
struct text_style text_style_for(FILE *stream);

void advice_write_text(FILE *out, const struct advice *advice, const struct text_style *style);

/* Adds a paragraph in the report's layout: a label of up to 8 letters, or "", and wrapped text. */
void report_paragraph(FILE *out, const struct text_style *style, const char *label,
                      const char *format, ...) PRINTF_LIKE(4, 5);
