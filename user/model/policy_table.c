/* A real policy's miss table: what its miniatures did, changed as LRU's misses change by the
 * horizon. */
#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "curve/policy_curve.h"
#include "model/miss_table.h"

struct carrying {
    const struct policy_curve *curve;
    const struct miss_table *lru;
    double reads;   /* the read references of the horizon */
    double periods; /* as in struct real_caches */
    bool write_back;
};

/* From the watch's pages to shares of the horizon's reads. With no miss to compare, as for time. */
static double growth(const struct carrying *carrying, double lru_share, double lru_watched)
{
    return lru_watched > 0 ? lru_share / lru_watched : carrying->periods / carrying->reads;
}

static void set_writes(struct traffic *row, const struct carrying *carrying, const double *tally)
{
    double scale = carrying->periods / carrying->reads;

    if (!carrying->write_back || traffic_writes(*row) == 0)
        return;
    row->random_writes = scale * tally[TALLY_DISK_WRITE_SEEKS];
    row->sequential_writes = fmax(scale * tally[TALLY_DISK_WRITTEN_PAGES] - row->random_writes, 0);
}

static void set_row(struct traffic *row, struct copying *copying, const struct carrying *carrying,
                    uint64_t capacity)
{
    struct policy_point point = policy_curve_at(carrying->curve, (double)capacity);
    struct traffic lru = miss_table_at(carrying->lru, capacity);
    const double *tally = point.tally;
    double steady = carrying->periods / carrying->reads;
    double pages = growth(carrying, traffic_reads(lru), point.lru_pages);
    double seeks =
        point.lru_seeks > 0 ? growth(carrying, lru.random_reads, point.lru_seeks) : pages;
    double missed = pages * tally[TALLY_MISSED_PAGES],
           promoted = pages * tally[TALLY_PROMOTED_PAGES];
    double limit = carrying->lru->limit_bytes, copied = pages;

    /* A cache that holds all the stored data copies each block once. */
    if (limit > 0 && (double)capacity >= limit && promoted > 0)
        copied *= fmin(fmax(limit / PAGE_BYTES / carrying->reads, missed) / promoted, 1);
    *row = carrying->lru->all;
    row->random_reads = fmin(seeks * tally[TALLY_MISSED_SEEKS], missed);
    row->sequential_reads = missed - row->random_reads;
    set_writes(row, carrying, tally);
    *copying = (struct copying){
        .promotions = copied * tally[TALLY_PROMOTIONS],
        .promoted_pages = copied * tally[TALLY_PROMOTED_PAGES],
        .written_pages = copied * tally[TALLY_FILLED_PAGES] +
                         steady * carrying->curve->written_pages -
                         fmin(pages, steady) * tally[TALLY_UNCACHED_WRITES],
    };
}

/* The miniatures are samples, so a larger one can seem to miss more. */
static void keep_falling(struct traffic *row, double most)
{
    double scale = traffic_reads(*row) > most ? most / traffic_reads(*row) : 1;

    row->random_reads *= scale;
    row->sequential_reads *= scale;
}

bool miss_table_of_policy(struct miss_table *table, const struct miss_table *lru,
                          const struct curve_source *source, const struct miniature_policy *policy,
                          bool write_back)
{
    struct policy_curve *curve =
        policy_curve_new(source, policy, curve_source_level(source, lru->block_size), write_back);

    if (!curve)
        return false;

    const struct carrying carrying = {curve, lru,
                                      fmax(curve_source_references(source, CLASSES_READS), 1),
                                      source->real.periods, write_back};
    double flat = curve->points[curve->count - 1].bytes, most = traffic_reads(lru->all);

    *table = *lru;
    while (table->last_bin < BIN_COUNT - 1 && (double)miss_table_capacity(table, table->last_bin) <
                                                  (lru->limit_bytes > 0 ? lru->limit_bytes : flat))
        table->last_bin++;

    size_t count = table->last_bin - table->first_bin + 1;

    table->rows = xcalloc(count, sizeof(*table->rows));
    table->copying = xcalloc(count, sizeof(*table->copying));
    for (unsigned i = 0; i < count; i++) {
        set_row(&table->rows[i], &table->copying[i], &carrying,
                miss_table_capacity(table, table->first_bin + i));
        keep_falling(&table->rows[i], most);
        most = traffic_reads(table->rows[i]);
    }
    free(curve);
    return true;
}
