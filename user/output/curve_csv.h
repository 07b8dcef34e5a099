/* Curves and histograms as CSV. Every field is a number, so no name can reach a spreadsheet. */
#pragma once

#include <stdio.h>

#include "curve/curve_point.h"

/* `with_horizon` adds the columns of a forecast. */
void csv_curve_header(FILE *out, bool with_horizon);
void csv_curve_row(FILE *out, const struct curve *curve, const struct curve_point *point,
                   bool with_horizon);

void csv_histogram_header(FILE *out);
/*
 * The stored counts of these classes, from the first resolved bin to the last that holds any. A
 * last row at distance "inf" has the first touches, and `bypassing` references that never hit.
 */
void csv_histogram_rows(FILE *out, const struct level_histograms *level, unsigned classes,
                        uint64_t bypassing);
