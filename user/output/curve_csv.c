#include "output/curve_csv.h"
#include "profile/heard_json.h"

#include <inttypes.h>

void csv_curve_header(FILE *out, struct csv_columns columns)
{
    fputs("block_size,capacity_bytes,references,misses,miss_ratio,"
          "miss_ratio_low,miss_ratio_high,first_touches,exact",
          out);
    fputs(columns.horizon ? ",forecast_low,forecast_high,extrapolated" : "", out);
    fputs(columns.today_bytes ? ",modelled\n" : "\n", out);
}

void csv_curve_row(FILE *out, const struct curve *curve, const struct curve_point *point,
                   struct csv_columns columns)
{
    bool exact = point->quality == POINT_MEASURED && !curve->sampling.weight &&
                 curve->origin == CURVE_MEASURED;

    fprintf(out, "%" PRIu64 ",%.0f,%.0f,%.0f,%.12g,%.12g,%.12g,%.0f,%d", curve->block_size,
            point->capacity_bytes, curve->references, point->misses, point->miss_ratio, point->low,
            point->high, curve->first_touches, exact);
    if (columns.horizon)
        fprintf(out, ",%.12g,%.12g,%d", point->forecast_low, point->forecast_high,
                point->extrapolated);
    if (columns.today_bytes)
        fprintf(out, ",%d",
                curve_bin_within(curve, point->capacity_bytes) <
                    curve_bin_within(curve, columns.today_bytes));
    fputc('\n', out);
}

void csv_miniatures(FILE *out, const struct miniature_results *results)
{
    fputs("policy,write_back,capacity_bytes,block_size,sampling_shift,read_pages,written_pages",
          out);
    for (size_t i = 0; i < TALLY_COUNT; i++)
        fprintf(out, ",%s", tally_names[i]);
    fputc('\n', out);
    for (size_t row = 0; row < 2 * results->count; row++) {
        const struct miniature_result *result = &results->list[row / 2];

        fprintf(out, "%s,%zu,%" PRIu64 ",%" PRIu64 ",%u,%" PRIu64 ",%" PRIu64, result->policy->name,
                row % 2, result->plan.size_bytes, result->plan.block_size, result->plan.shift,
                results->read_pages, results->written_pages);
        for (size_t i = 0; i < TALLY_COUNT; i++)
            fprintf(out, ",%" PRIu64, result->tallies[row % 2][i]);
        fputc('\n', out);
    }
}

void csv_histogram_header(FILE *out)
{
    fputs("block_size,min_distance_blocks,max_distance_blocks,references\n", out);
}

void csv_histogram_rows(FILE *out, const struct level_histograms *level, unsigned classes,
                        uint64_t bypassing)
{
    unsigned first = level->resolution_blocks ? bin_of(level->resolution_blocks) : 0;
    struct histogram sum = {.first_touches = bypassing};
    unsigned last = first;

    for (unsigned c = 0; c < CLASS_COUNT; c++) {
        const struct histogram *part = &level->classes[c];

        if (!(classes & 1U << c))
            continue;
        sum.first_touches += part->first_touches;
        for (unsigned bin = 0; bin < BIN_COUNT; bin++) {
            sum.bins[bin < first ? first : bin] += part->bins[bin];
            if (part->bins[bin] && bin > last)
                last = bin;
        }
    }
    for (unsigned bin = first; bin <= last; bin++)
        fprintf(out, "%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 "\n", level->block_size,
                bin == first ? 1 : bin_edge(bin - 1) + 1, bin_edge(bin), sum.bins[bin]);
    fprintf(out, "%" PRIu64 ",inf,inf,%" PRIu64 "\n", level->block_size, sum.first_touches);
}
