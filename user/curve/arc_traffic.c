#include "curve/arc_traffic.h"

#include <math.h>

#include "curve/today_traffic.h"
#include "stream/arc_settings.h"

/* A miniature must have run for this share of the time, as must the traffic as a whole. */
#define LEAST_RUNNING_SHARE 0.5
/*
 * Up to this much more than the miniature's reads is taken for what comes with them: metadata, and
 * prefetches that go unused. The rest, such as a scrub or a zvol, is taken to stay at any size.
 */
#define MOST_SCALE 1.25
/* Where nearly all was cached from the start, this share of it stands in for the unseen misses. */
#define PRIOR_SHARE 0.02
/* Today's miniature takes the place of one whose size is this near. */
#define SAME_SIZE_SHARE 0.1

/* 0 if it paused for too long. */
static double scale_to_whole(const struct profile *profile, const struct arc_result *result)
{
    double busy = (double)profile->heard.arc.busy_seconds;
    double running = busy > 0 ? 1 - (double)result->paused_seconds / busy : 1;

    return running >= LEAST_RUNNING_SHARE ? traffic_periods(profile) / running : 0;
}

bool arc_is_sized(const struct profile *profile)
{
    const struct arc_results *results = &profile->heard.arc;
    const struct arc_result *first = results->list;

    return results->count && !first->arc_bytes && !first->l2_bytes &&
           results->list[results->count - 1].arc_bytes && scale_to_whole(profile, first) > 0 &&
           traffic_periods(profile) * LEAST_RUNNING_SHARE <= 1 &&
           profile->observed.arc_reach_bytes >= PAGE_BYTES && profile_level(profile, PAGE_BYTES);
}

static struct arc_point point_of(const struct arc_result *result, double scale)
{
    double pages = scale * (double)result->tally[ARC_DISK_BYTES] / PAGE_BYTES;

    return (struct arc_point){(double)(result->arc_bytes + result->l2_bytes),
                              {pages, fmin(scale * (double)result->tally[ARC_DISK_SEEKS], pages)},
                              ldexp(1, (int)result->shift)};
}

/* If the ARC's size changed during the watch, today's miniature fits nowhere in the ladder. */
static void insert_today(struct arc_ladder *ladder, struct arc_point today)
{
    struct arc_ladder all = *ladder;

    for (size_t i = 0; i < all.count; i++) {
        double apart = all.points[i].bytes / today.bytes - 1;
        double excess = all.points[i].reads.pages / fmax(today.reads.pages, 1) - 1;

        if (apart >= 0 ? excess > SAME_SIZE_SHARE : excess < -SAME_SIZE_SHARE)
            return;
    }
    ladder->count = 0;
    for (size_t i = 0; i < all.count; i++)
        if (all.points[i].bytes < today.bytes * (1 - SAME_SIZE_SHARE))
            ladder->points[ladder->count++] = all.points[i];
    ladder->points[ladder->count++] = today;
    for (size_t i = 0; i < all.count; i++)
        if (all.points[i].bytes > today.bytes * (1 + SAME_SIZE_SHARE))
            ladder->points[ladder->count++] = all.points[i];
}

static void read_ladders(struct arc_traffic *traffic, const struct profile *profile)
{
    const struct arc_results *results = &profile->heard.arc;

    for (const struct arc_result *own = results->list; own < results->list + results->count;
         own++) {
        struct arc_ladder *ladder = own->arc_bytes ? &traffic->ram : &traffic->l2;
        double scale = scale_to_whole(profile, own);

        if (scale == 0 || (own->arc_bytes && own->l2_bytes))
            continue;
        ladder->points[ladder->count++] = point_of(own, scale);
        if (own->arc_bytes)
            traffic->distinct_records = (double)own->tally[ARC_MISSES];
        else
            traffic->fed_writes =
                scale *
                fmax((double)own->tally[ARC_FED_BYTES] - (double)own->tally[ARC_DISK_BYTES], 0) /
                PAGE_BYTES;
    }

    struct arc_point today = traffic->l2.points[0];

    traffic->today = today.reads;
    traffic->missed_records =
        scale_to_whole(profile, results->list) * (double)results->list->tally[ARC_MISSES];
    traffic->record_bytes =
        traffic->missed_records > 0
            ? fmax(today.reads.pages * PAGE_BYTES / traffic->missed_records, 512)
            : USUAL_RECORD_BYTES;
    today.bytes = traffic->today_bytes = fmax((double)profile->observed.arc_reach_bytes -
                                                  (double)profile->observed.l2arc_header_bytes,
                                              PAGE_BYTES);
    insert_today(&traffic->ram, today);
}

/* What the ARC missed: what the disks delivered, and what an L2ARC that is there did. */
static struct arc_reads real_reads(const struct profile *profile, unsigned width,
                                   double least_seeks)
{
    const uint64_t *counts = profile->heard.disk.references;
    double periods = traffic_periods(profile), seeks = periods * (double)counts[0];
    double pages = seeks + periods * (double)counts[REQUEST_SEQUENTIAL];
    double all = pages + (double)profile->observed.cache_hit_bytes / PAGE_BYTES;

    seeks = pages > 0 ? seeks * all / pages : least_seeks;
    /* The disks of a RAID-Z seek together. */
    return (struct arc_reads){all, fmax(seeks / fmax(width, 1), fmin(seeks, least_seeks))};
}

static void compare_with_disks(struct arc_traffic *traffic, const struct profile *profile,
                               unsigned width)
{
    const struct arc_reads *today = &traffic->today;
    double real_pages = real_reads(profile, width, 0).pages, prior = PRIOR_SHARE * today->pages;
    double held = fmin((double)profile->observed.arc_at_start_bytes / PAGE_BYTES,
                       fmax(today->pages - real_pages, 0));

    traffic->spared = today->pages > 0 ? held / today->pages : 0;
    if (held > 0 && today->pages - held < prior)
        traffic->scale = (real_pages + prior) / (today->pages - held + prior);
    else if (today->pages > 0)
        traffic->scale = fmin(real_pages / (today->pages - held), MOST_SCALE);

    double part = traffic->scale * (1 - traffic->spared), pages = part * today->pages;
    struct arc_reads real = real_reads(profile, width, part * today->seeks);
    double further = fmin(real.seeks, part * traffic->missed_records) - part * today->seeks;

    traffic->seeks_a_page = pages > 0 ? further / pages : 0;
    traffic->lasting.pages = fmax(real.pages - pages, 0);
    traffic->lasting.seeks =
        fmin(fmax(real.seeks - part * traffic->missed_records, 0), traffic->lasting.pages);
}

struct arc_traffic arc_traffic_find(const struct profile *profile, unsigned width)
{
    const uint64_t *counts = profile->heard.disk.references;
    struct arc_traffic traffic = {.scale = 1};

    read_ladders(&traffic, profile);
    if (!(profile->observed.blind_spots & BLIND_DEVICE))
        compare_with_disks(&traffic, profile, width);
    traffic.written_seeks = traffic_periods(profile) * (double)counts[REQUEST_WRITE];
    traffic.written_pages =
        traffic.written_seeks +
        traffic_periods(profile) * (double)counts[REQUEST_WRITE | REQUEST_SEQUENTIAL];
    return traffic;
}
