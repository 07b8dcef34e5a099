/* Curves and histograms as CSV. No field holds a user's text, so none can reach a spreadsheet. */
#pragma once

#include <stdio.h>

#include "curve/curve_point.h"
#include "policy/miniatures.h"

struct csv_columns {
    bool horizon;       /* adds those of a forecast */
    double today_bytes; /* unless 0, adds one that marks smaller capacities as modelled */
};

void csv_curve_header(FILE *out, struct csv_columns columns);
void csv_curve_row(FILE *out, const struct curve *curve, const struct curve_point *point,
                   struct csv_columns columns);

/* A row for each miniature in each mode. Only its policy's name is not a number. */
void csv_miniatures(FILE *out, const struct miniature_results *results);

void csv_histogram_header(FILE *out);
/*
 * The stored counts of these classes, from the first resolved bin to the last that holds any. A
 * last row at distance "inf" has the first touches, and `bypassing` references that never hit.
 */
void csv_histogram_rows(FILE *out, const struct level_histograms *level, unsigned classes,
                        uint64_t bypassing);
