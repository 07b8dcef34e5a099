/* The layout of terminal reports: 80 columns, with a label at the left of each paragraph. */
#pragma once

#include "output/text/advice_text.h"

#define SCREEN_COLUMNS 80
#define SCREEN_LINES 30
#define LABEL_COLUMNS 9

/* Sentences that are gathered before they are wrapped. What does not fit is cut off. */
struct prose {
    char text[2048];
};

void prose_add(struct prose *prose, const char *format, ...) PRINTF_LIKE(2, 3);

/* Starts a line. The label may be "". */
void layout_label(FILE *out, const struct text_style *style, const char *label);
/* Printable text in `columns` columns: to the left if negative. Longer text ends in '~'. */
void layout_cell(FILE *out, const char *text, int columns);
/* A shell command, continued with backslashes where it is too long. */
void layout_command(FILE *out, const char *command);
void layout_bold(FILE *out, const struct text_style *style, bool on);
int text_columns(const char *text);
