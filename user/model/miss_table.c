#include "model/miss_table.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"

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

/* A real page cache reads further ahead when it is larger, so this part alone can rise. */
static void get_rest_of_reads(struct curve *rest, const struct curve_source *source, size_t level,
                              const struct curve *random)
{
    curve_get(rest, source, level, CLASSES_READS, CURVE_PAGE_CACHE);
    rest->references = fmax(rest->references - random->references, 0);
    for (unsigned bin = 0; bin < BIN_COUNT; bin++)
        rest->misses[bin] = fmax(rest->misses[bin] - random->misses[bin], 0);
}

void miss_table_build(struct miss_table *table, const struct curve_source *source, size_t level,
                      enum curve_view view, bool with_writes)
{
    size_t part_count = with_writes ? 4 : 2;
    struct curve *curves = xcalloc(part_count, sizeof(*curves));
    double reads = fmax(curve_source_references(source, CLASSES_READS), 1);

    *table = (struct miss_table){0};
    for (size_t part = 0; part < part_count; part++) {
        if (part == 1 && view == CURVE_PAGE_CACHE && source->real.page_cache_bytes)
            get_rest_of_reads(&curves[1], source, level, &curves[0]);
        else
            curve_get(&curves[part], source, level, parts[part].classes, view);
        *part_of(&table->all, part) = curves[part].references / reads;
        if (curves[part].first_bin > table->first_bin)
            table->first_bin = curves[part].first_bin;
        if (curves[part].last_bin > table->last_bin)
            table->last_bin = curves[part].last_bin;
    }
    table->limit_bytes = curves[0].limit_bytes;
    table->block_size = table->read_size = curves[0].block_size;
    table->rows = xcalloc(row_count(table), sizeof(*table->rows));
    for (size_t row = 0; row < row_count(table); row++)
        for (size_t part = 0; part < part_count; part++)
            *part_of(&table->rows[row], part) = curves[part].misses[table->first_bin + row] / reads;
    free(curves);
}

void miss_table_bound(struct miss_table *table, const struct miss_table *pages)
{
    struct miss_table own = *table;
    uint64_t flat = miss_table_capacity(pages, pages->last_bin);

    if (table->limit_bytes > 0)
        flat = (uint64_t)fmin((double)flat, table->limit_bytes);
    while (miss_table_capacity(table, table->last_bin) < flat)
        table->last_bin++;
    table->read_size = pages->block_size;
    table->rows = xcalloc(row_count(table), sizeof(*table->rows));
    for (unsigned bin = table->first_bin; bin <= table->last_bin; bin++) {
        uint64_t capacity = miss_table_capacity(table, bin);
        struct traffic row = miss_table_at(&own, capacity), least = miss_table_at(pages, capacity);

        row.random_reads = fmax(row.random_reads, least.random_reads);
        row.sequential_reads = fmax(row.sequential_reads, least.sequential_reads);
        table->rows[bin - table->first_bin] = row;
    }
    miss_table_free(&own);
}

void miss_table_free(struct miss_table *table)
{
    free(table->rows);
    free(table->copying);
    *table = (struct miss_table){0};
}

int miss_table_row(const struct miss_table *table, uint64_t capacity_bytes)
{
    uint64_t blocks = capacity_bytes >> __builtin_ctzll(table->block_size);

    if (blocks < bin_edge(table->first_bin))
        return -1;
    if (blocks >= bin_edge(table->last_bin) ||
        (table->limit_bytes > 0 && (double)capacity_bytes >= table->limit_bytes))
        return (int)row_count(table) - 1;
    return (int)(bin_of(blocks + 1) - 1 - table->first_bin);
}

struct traffic miss_table_at(const struct miss_table *table, uint64_t capacity_bytes)
{
    int row = miss_table_row(table, capacity_bytes);

    return row < 0 ? table->all : table->rows[row];
}

uint64_t miss_table_capacity(const struct miss_table *table, unsigned bin)
{
    return (uint64_t)fmin(capacity_of_bin(bin, table->block_size, table->limit_bytes), 0x1p61);
}
