#include "model/misses.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"

/* A bin holds a cliff if it removes this share of the misses, and is this much steeper than the
 * bins on both sides. Where in the bin the cliff stands is unknown. */
#define CLIFF_SHARE 0.02
#define CLIFF_STEEPNESS 4

struct miss_row {
    struct traffic misses;
    bool cliff; /* in the bin that ends here */
};

static const struct {
    unsigned classes;
    size_t offset;
} parts[] = {
    {CLASSES_READS & CLASSES_RANDOM, offsetof(struct traffic, random_reads)},
    {CLASSES_READS & CLASSES_SEQUENTIAL, offsetof(struct traffic, sequential_reads)},
    {CLASSES_WRITES & CLASSES_RANDOM, offsetof(struct traffic, random_writes)},
    {CLASSES_WRITES & CLASSES_SEQUENTIAL, offsetof(struct traffic, sequential_writes)},
};

static double *part_of(struct traffic *traffic, size_t part)
{
    return (double *)((char *)traffic + parts[part].offset);
}

static size_t row_count(const struct miss_table *table)
{
    return table->last_bin - table->first_bin + 1;
}

static double fall(const struct miss_table *table, size_t row, size_t part)
{
    if (row == 0 || row >= row_count(table))
        return 0;
    return *part_of(&table->rows[row - 1].misses, part) - *part_of(&table->rows[row].misses, part);
}

static void mark_cliffs(struct miss_table *table)
{
    for (size_t row = 1; row < row_count(table); row++) {
        for (size_t part = 0; part < ARRAY_LENGTH(parts); part++) {
            double here = fall(table, row, part);
            double around = fmax(fall(table, row - 1, part), fall(table, row + 1, part));

            if (here > CLIFF_SHARE * *part_of(&table->rows[row - 1].misses, part) &&
                here > CLIFF_SHARE * CLIFF_SHARE * traffic_reads(table->rows[row - 1].misses) &&
                here > CLIFF_STEEPNESS * around)
                table->rows[row].cliff = true;
        }
    }
}

void miss_table_build(struct miss_table *table, const struct profile *profile, size_t level,
                      enum curve_cache cache, bool with_writes)
{
    size_t part_count = with_writes ? 4 : 2;
    struct curve *curves = xcalloc(part_count, sizeof(*curves));
    double reads = fmax((double)profile_references(profile, CLASSES_READS), 1);

    *table = (struct miss_table){0};
    for (size_t part = 0; part < part_count; part++) {
        curve_build(&curves[part], profile, level, parts[part].classes, cache);
        *part_of(&table->all, part) = curves[part].references / reads;
        if (curves[part].first_bin > table->first_bin)
            table->first_bin = curves[part].first_bin;
        if (curves[part].last_bin > table->last_bin)
            table->last_bin = curves[part].last_bin;
    }
    table->block_size = curves[0].block_size;
    table->rows = xcalloc(row_count(table), sizeof(*table->rows));
    for (size_t row = 0; row < row_count(table); row++)
        for (size_t part = 0; part < part_count; part++)
            *part_of(&table->rows[row].misses, part) =
                curves[part].misses[table->first_bin + row] / reads;
    mark_cliffs(table);
    free(curves);
}

void miss_table_free(struct miss_table *table)
{
    free(table->rows);
    *table = (struct miss_table){0};
}

static double between(double from, double to, double share)
{
    return from + (to - from) * share;
}

struct traffic miss_table_at(const struct miss_table *table, uint64_t capacity_bytes)
{
    uint64_t blocks = capacity_bytes >> __builtin_ctzll(table->block_size);

    if (blocks < bin_edge(table->first_bin))
        return table->all;
    if (blocks >= bin_edge(table->last_bin))
        return table->rows[row_count(table) - 1].misses;

    unsigned bin = bin_of(blocks + 1);
    const struct miss_row *high = &table->rows[bin - table->first_bin], *low = high - 1;
    uint64_t start = bin_edge(bin - 1);
    double share = high->cliff ? 0 : (double)(blocks - start) / (double)(bin_edge(bin) - start);

    return (struct traffic){
        between(low->misses.random_reads, high->misses.random_reads, share),
        between(low->misses.sequential_reads, high->misses.sequential_reads, share),
        between(low->misses.random_writes, high->misses.random_writes, share),
        between(low->misses.sequential_writes, high->misses.sequential_writes, share),
    };
}

uint64_t miss_table_flat_bytes(const struct miss_table *table)
{
    return (uint64_t)fmin((double)bin_edge(table->last_bin) * (double)table->block_size, 0x1p61);
}
