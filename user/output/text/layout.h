/* The layout of terminal reports: 80 columns, with a label at the left of each paragraph. */
#pragma once

#include <stdio.h>

#include "output/wording.h"

#define SCREEN_COLUMNS 80
#define SCREEN_LINES 30
#define LABEL_COLUMNS 9

/* Zeroed, it gives one screen of plain ASCII. */
struct text_style {
    bool color;
    bool unicode;
    bool details;         /* everything, however long */
    unsigned spare_lines; /* of the screen, for what the caller adds */
};

/* Colour and block characters only on a terminal; respects NO_COLOR, TERM and the locale. */
struct text_style text_style_for(FILE *stream);

/* Adds a paragraph in the report's layout: a label of up to 8 letters, or "", and wrapped text. */
void report_paragraph(FILE *out, const struct text_style *style, const char *label,
                      const char *format, ...) PRINTF_LIKE(4, 5);
/* Warnings and assumptions, and up to `most_notes` of the notes. */
void report_findings(FILE *out, const struct text_style *style, const struct findings *findings,
                     const char *currency, size_t most_notes);

/* Starts a line. The label may be "". */
void layout_label(FILE *out, const struct text_style *style, const char *label);
/* Printable text in `columns` columns: to the left if negative. Longer text ends in '~'. */
void layout_cell(FILE *out, const char *text, int columns);
/* A shell command, continued with backslashes at each && and where it is too long. */
void layout_command(FILE *out, const char *command, int indent);
void layout_bold(FILE *out, const struct text_style *style, bool on);
int text_columns(const char *text);
