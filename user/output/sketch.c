#include "output/sketch.h"

#include <math.h>

#include "base/units.h"
#include "output/layout.h"

#define OCTAVES 12
#define COLUMNS_PER_OCTAVE 4
#define COLUMNS (OCTAVES * COLUMNS_PER_OCTAVE + 1)
#define COLUMNS_PER_TICK (3 * COLUMNS_PER_OCTAVE)

static double capacity_at(double smallest, int column)
{
    return smallest * exp2((double)column / COLUMNS_PER_OCTAVE);
}

/* `fill` is how much of the cell lies under the curve. */
static const char *cell(const struct text_style *style, double fill)
{
    static const char *const blocks[] = {" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    static const char *const ascii[] = {" ", ".", ".", ".", ":", ":", ":", "#", "#"};
    int eighths = (int)ceil(8 * fmin(fmax(fill, 0), 1) - 0.05);

    return (style->unicode ? blocks : ascii)[eighths];
}

static void write_row(FILE *out, const struct text_style *style, const double *ratios, int row,
                      int rows)
{
    static const char *const legend[] = {"read misses", "by cache size"};
    int line = rows - 1 - row, end = COLUMNS;

    layout_label(out, style, "");
    fprintf(out, "%4s %s", line ? "" : "100%", style->unicode ? "│" : "|");
    while (line >= 2 && end > 0 && *cell(style, ratios[end - 1] * rows - row) == ' ')
        end--;
    for (int column = 0; column < end; column++)
        fputs(cell(style, ratios[column] * rows - row), out);
    fprintf(out, "%s%s\n", line < 2 ? "  " : "", line < 2 ? legend[line] : "");
}

static void write_axis(FILE *out, const struct advice *advice, const struct text_style *style,
                       double smallest)
{
    bool marked[COLUMNS] = {0}, any = false;

    for (size_t i = 0; i < advice->model.cache_count; i++) {
        double bytes = (double)advice->plan.tiers[i].cache_bytes;

        if (bytes >= smallest) {
            marked[(int)fmin(ceil(log2(bytes / smallest) * COLUMNS_PER_OCTAVE), COLUMNS - 1)] =
                true;
            any = true;
        }
    }
    layout_label(out, style, "");
    fprintf(out, "%4s %s", "0%", style->unicode ? "└" : "+");
    for (int column = 0; column < COLUMNS; column++)
        fputs(marked[column] ? "^" : style->unicode ? "─" : "-", out);
    fprintf(out, "%s\n%*s", any ? "  ^ this plan" : "", LABEL_COLUMNS + 6, "");
    for (int column = 0; column < COLUMNS; column += COLUMNS_PER_TICK)
        fprintf(out, "%-*s", column + 1 < COLUMNS ? COLUMNS_PER_TICK : 0,
                format_size(capacity_at(smallest, column)).text);
    fputc('\n', out);
}

void sketch_write(FILE *out, const struct advice *advice, const struct text_style *style, int rows)
{
    struct curve curve;
    double ratios[COLUMNS];

    curve_build(&curve, advice->profile, 0, CLASSES_READS, CURVE_ANY_CACHE);

    /* The axis ends an octave or so beyond the point where the curve goes flat. */
    double flat = curve.last_bin > curve.first_bin ? curve_capacity(&curve, curve.last_bin)
                                                   : fmax(advice->footprint_bytes, 1);
    double smallest =
        fmax(exp2(ceil(log2(flat) + 0.5) - OCTAVES), curve_capacity(&curve, curve.first_bin));

    for (int column = 0; column < COLUMNS; column++)
        ratios[column] = curve_miss_ratio(&curve, capacity_at(smallest, column));
    for (int row = rows; row-- > 0;)
        write_row(out, style, ratios, row, rows);
    write_axis(out, advice, style, smallest);
}
