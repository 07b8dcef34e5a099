#include "output/text/sketch.h"

#include <math.h>

#include "base/money.h"
#include "output/text/layout.h"

#define COLUMNS 49
#define COLUMNS_PER_TICK 12

/* Capacities on a logarithmic scale. */
struct axis {
    double smallest;
    double octaves;
};

static double capacity_at(struct axis axis, int column)
{
    return axis.smallest * exp2(axis.octaves * column / (COLUMNS - 1));
}

/* It ends a little beyond the point where the curve goes flat, and starts where half of the fall is
 * still to come, or earlier. */
static struct axis choose_axis(const struct curve *curve, double footprint_bytes)
{
    double first = curve_capacity(curve, curve->first_bin),
           last = curve_capacity(curve, curve->last_bin);
    double end = exp2(ceil(log2(last > first ? last : fmax(footprint_bytes, 1)) + 0.5));
    double halfway = (curve_misses(curve, first) + curve_misses(curve, last)) / 2;
    int octaves = 12;

    while (ldexp(end, -octaves) > first && curve_misses(curve, ldexp(end, -octaves)) < halfway)
        octaves += 4;
    return (struct axis){fmax(ldexp(end, -octaves), first), octaves};
}

/* `fill` is how much of the cell lies under the curve. */
static const char *cell(const struct text_style *style, double fill, bool forecast)
{
    static const char *const blocks[] = {" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    static const char *const ascii[] = {" ", ".", ".", ".", ":", ":", ":", "#", "#"};
    int eighths = (int)ceil(8 * fmin(fmax(fill, 0), 1) - 0.05);

    if (forecast && eighths)
        return style->unicode ? (eighths > 3 ? "░" : ".") : (eighths > 3 ? "+" : ",");
    return (style->unicode ? blocks : ascii)[eighths];
}

static void write_row(FILE *out, const struct text_style *style, const double *ratios,
                      int measured_columns, int row, int rows)
{
    int line = rows - 1 - row, end = COLUMNS;

    layout_label(out, style, "");
    fprintf(out, "%4s %s", line ? "" : "100%", style->unicode ? "│" : "|");
    while (line >= 2 && end > 0 && *cell(style, ratios[end - 1] * rows - row, false) == ' ')
        end--;
    for (int column = 0; column < end; column++)
        fputs(cell(style, ratios[column] * rows - row, column >= measured_columns), out);
    if (line == 0)
        fputs("  read misses,", out);
    if (line == 1)
        fprintf(out, "  down to %.6s", format_percent(fmax(ratios[COLUMNS - 1], 1e-5)).text);
    fputc('\n', out);
}

static void write_axis(FILE *out, const struct advice *advice, const struct text_style *style,
                       struct axis axis, int measured_columns)
{
    bool marked[COLUMNS] = {0}, any = false;

    for (size_t i = 0; i < advice->model.cache_count; i++) {
        double bytes = (double)advice->answer.plan.tiers[i].cache_bytes;

        if (bytes >= axis.smallest) {
            marked[(int)fmin(ceil(log2(bytes / axis.smallest) / axis.octaves * (COLUMNS - 1)),
                             COLUMNS - 1)] = true;
            any = true;
        }
    }
    layout_label(out, style, "");
    fprintf(out, "%4s %s", "0%", style->unicode ? "└" : "+");
    for (int column = 0; column < COLUMNS; column++)
        fputs(marked[column]               ? "^"
              : column >= measured_columns ? "~"
              : style->unicode             ? "─"
                                           : "-",
              out);
    if (measured_columns < COLUMNS)
        fputs(any ? " ^plan ~forecast" : "  ~ forecast", out);
    else if (any)
        fputs("  ^ this plan", out);
    fprintf(out, "\n%*s", LABEL_COLUMNS + 6, "");
    for (int column = 0; column < COLUMNS; column += COLUMNS_PER_TICK)
        fprintf(out, "%-*s", column + 1 < COLUMNS ? COLUMNS_PER_TICK : 0,
                format_size(capacity_at(axis, column)).text);
    fputc('\n', out);
}

void sketch_write(FILE *out, const struct advice *advice, const struct text_style *style, int rows)
{
    struct curve_source references = forecast_curves(&advice->forecast, FORECAST_PLAN);
    struct curve curve;
    double ratios[COLUMNS];
    int measured_columns = 0;

    curve_get(&curve, &references, 0, CLASSES_READS, CURVE_ANY_CACHE);

    struct axis axis = choose_axis(&curve, advice->reads.footprint_bytes);

    for (int column = 0; column < COLUMNS; column++) {
        double capacity = capacity_at(axis, column);

        ratios[column] = curve_miss_ratio(&curve, capacity);
        measured_columns += curve.origin != CURVE_FORECAST || capacity <= curve.measured_bytes;
    }
    for (int row = rows; row-- > 0;)
        write_row(out, style, ratios, measured_columns, row, rows);
    write_axis(out, advice, style, axis, measured_columns);
}
