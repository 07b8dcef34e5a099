#include "curve/policy_curve.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "curve/measured.h"

static void set_lru(struct policy_point *point, const struct policy_curve *curve)
{
    double misses[2];

    for (size_t part = 0; part < 2; part++)
        misses[part] = fmax(curve_misses_at_most(&curve->lru[0][part], point->bytes),
                            curve_misses_at_most(&curve->lru[1][part], point->bytes));
    point->lru_seeks = misses[0];
    point->lru_pages = misses[0] + misses[1];
}

/* With no room, every request goes to the disk. */
static void add_origin(struct policy_curve *curve, const struct curve_source *offered)
{
    struct policy_point *point = &curve->points[curve->count++];

    set_lru(point, curve);
    point->tally[TALLY_MISSED_PAGES] = point->lru_pages;
    point->tally[TALLY_MISSED_SEEKS] = point->lru_seeks;
    point->tally[TALLY_UNCACHED_WRITES] = point->tally[TALLY_DISK_WRITTEN_PAGES] =
        curve->written_pages;
    point->tally[TALLY_DISK_WRITE_SEEKS] =
        curve_source_references(offered, CLASSES_WRITES & CLASSES_RANDOM);
}

/*
 * A large cache has large blocks, and copying one also reads ahead. That must not be a reason to
 * buy a larger cache, so it is credited with no fewer seeks than LRU's, its promotions included.
 */
static void discount_readahead(struct policy_point *point)
{
    double *tally = point->tally;
    double lacking = point->lru_seeks - tally[TALLY_MISSED_SEEKS] - tally[TALLY_PROMOTIONS];

    if (lacking <= 0)
        return;
    tally[TALLY_MISSED_SEEKS] += lacking;
    tally[TALLY_MISSED_PAGES] += lacking * point->lru_pages / point->lru_seeks;
}

static void add_miniature(struct policy_curve *curve, const struct miniature_result *result,
                          bool write_back, double scale, uint64_t first_block_size)
{
    struct policy_point *point = &curve->points[curve->count++];
    double *tally = point->tally, block_size = (double)curve->lru[1][0].block_size;

    /* More room than all the blocks take changes nothing. */
    point->bytes = fmin((double)result->plan.size_bytes, curve->lru[1][0].footprint_bytes);
    set_lru(point, curve);
    for (size_t i = 0; i < TALLY_COUNT; i++)
        tally[i] = scale * (double)result->tallies[write_back][i];
    tally[TALLY_UNCACHED_WRITES] = fmin(tally[TALLY_UNCACHED_WRITES], curve->written_pages);
    if (result->plan.block_size > first_block_size)
        discount_readahead(point);
    if ((double)result->plan.block_size >= block_size)
        return;

    /* It ran with smaller blocks than are asked about, so it is trusted to beat LRU in nothing. */
    tally[TALLY_MISSED_PAGES] = fmax(tally[TALLY_MISSED_PAGES], point->lru_pages);
    tally[TALLY_MISSED_SEEKS] = fmax(tally[TALLY_MISSED_SEEKS], point->lru_seeks);
    tally[TALLY_PROMOTED_PAGES] *= block_size / (double)result->plan.block_size;
    tally[TALLY_FILLED_PAGES] *= block_size / (double)result->plan.block_size;
}

struct policy_curve *policy_curve_new(const struct curve_source *source,
                                      const struct miniature_policy *policy, size_t level,
                                      bool write_back)
{
    const struct miniature_results *results = source->real.miniatures;
    uint64_t first_block_size = policy_block_size(source, policy, 0);

    if (!first_block_size)
        return NULL;

    struct curve_source offered =
        histogram_curves(source->real.offered, source->real.offered_misses);
    struct policy_curve *curve = xcalloc(1, sizeof(*curve));
    double scale = curve_source_references(&offered, CLASSES_READS) / (double)results->read_pages;

    for (size_t i = 0; i < 4; i++)
        curve_get(&curve->lru[i / 2][i % 2], &offered, i / 2 ? level : 0,
                  CLASSES_READS & (i % 2 ? CLASSES_SEQUENTIAL : CLASSES_RANDOM), CURVE_ANY_CACHE);
    curve->near_lru = policy->near_lru;
    curve->written_pages = curve_source_references(&offered, CLASSES_WRITES);
    add_origin(curve, &offered);
    /* Those after the first that holds all the blocks only have a thinner sample. */
    for (size_t i = 0; i < results->count; i++)
        if (results->list[i].policy == policy &&
            curve->points[curve->count - 1].bytes < curve->lru[1][0].footprint_bytes)
            add_miniature(curve, &results->list[i], write_back, scale, first_block_size);
    return curve;
}

/* How far a point lies from one miniature to the next, in LRU's misses and in bytes. */
static double progress(const struct policy_curve *curve, const struct policy_point *point,
                       const struct policy_point *below, const struct policy_point *above)
{
    double in_bytes = (point->bytes - below->bytes) / (above->bytes - below->bytes);
    double fall = below->lru_pages - above->lru_pages;
    double in_misses = fall > 0 ? (below->lru_pages - point->lru_pages) / fall : in_bytes;

    return curve->near_lru ? in_misses : (in_misses + in_bytes) / 2;
}

struct policy_point policy_curve_at(const struct policy_curve *curve, double capacity_bytes)
{
    const struct policy_point *below = curve->points, *last = below + curve->count - 1;
    struct policy_point point = {.bytes = capacity_bytes};

    while (below < last && below[1].bytes <= capacity_bytes)
        below++;
    set_lru(&point, curve);

    const struct policy_point *above = below < last ? below + 1 : last;
    double part = below < last ? progress(curve, &point, below, above) : 0;

    for (size_t i = 0; i < TALLY_COUNT; i++)
        point.tally[i] = below->tally[i] + part * (above->tally[i] - below->tally[i]);
    return point;
}

uint64_t policy_block_size(const struct curve_source *source, const struct miniature_policy *policy,
                           uint64_t bytes)
{
    const struct miniature_results *results = source->real.miniatures;
    uint64_t block_size = 0;

    for (size_t i = 0; results && i < results->count; i++) {
        if (results->list[i].policy != policy)
            continue;
        block_size = results->list[i].plan.block_size;
        if (results->list[i].plan.size_bytes >= bytes)
            break;
    }
    return block_size;
}
