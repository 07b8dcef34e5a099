#include "curve/today_traffic.h"

#include <math.h>

#include "base/units.h"
#include "curve/measured.h"

/* The forecast of the whole profile is applied to the traffic, so the two must be much alike. */
#define LEAST_HEARD_SHARE 0.5
/* Two sampled counts may differ by this share and mean the same. */
#define COUNT_NOISE 0.1

/* Pages this close together are neighbours to readahead. */
#define STRETCH_BYTES (64 * KIB)

double traffic_periods(const struct profile *profile)
{
    double unheard = profile->heard.unheard_seconds;

    return unheard > 0 ? profile->seconds / fmax(profile->seconds - unheard, 1e-9) : 1;
}

enum traffic_state traffic_state_of(const struct profile *profile)
{
    const struct observed *observed = &profile->observed;

    if (!profile->heard.page_cache.level_count || !profile->heard.disk.level_count ||
        !observed->hears_page_cache || observed->page_cache_bytes < PAGE_BYTES ||
        !profile_level(profile, PAGE_BYTES))
        return TRAFFIC_ABSENT;
    if (observed->light) /* which has nothing else to go by */
        return TRAFFIC_HEARD;
    if (observed->block_layer || observed->blind_spots & BLIND_DEVICE)
        return TRAFFIC_ABSENT;
    return traffic_periods(profile) * LEAST_HEARD_SHARE > 1 ? TRAFFIC_TOO_SHORT : TRAFFIC_HEARD;
}

struct page_counts {
    double all, first;
};

static struct page_counts count_pages(const struct histograms *histograms, bool of_misses,
                                      unsigned classes)
{
    struct curve_source source = histogram_curves(histograms, of_misses);
    struct curve curve;

    curve_get(&curve, &source, 0, classes, CURVE_ANY_CACHE);
    return (struct page_counts){curve.references, curve.first_touches};
}

/*
 * After a run of h >= 2 cached pages, Linux reads those of the next h that are not cached. If each
 * is cached with the chance c, that comes to c^2 (2 - c) pages.
 */
double stray_readahead(const struct today_traffic *traffic, double cache_bytes)
{
    double own_bytes = ram_share_own(traffic->share, cache_bytes);
    double cached = traffic->extent > 0 ? fmin(own_bytes / PAGE_BYTES / traffic->extent, 1) : 0;

    return traffic->stray * cached * cached * (2 - cached);
}

/* Programs that turn readahead off leave the disks with fewer sequential pages than it would give.
 */
static void find_readahead(struct today_traffic *traffic, const struct profile *profile)
{
    const struct histograms *disk = &profile->heard.disk;
    double seeks = (double)disk->references[0];
    /* Readahead works in the kernel's pages. */
    double size = fmax((double)profile->observed.kernel_page_bytes / PAGE_BYTES, 1);
    double read = traffic->read_pages / size;

    for (size_t i = 0; i < disk->level_count && !traffic->extent; i++)
        if (disk->levels[i]->block_size >= STRETCH_BYTES)
            traffic->extent = (double)disk->levels[i]->footprint_blocks *
                              (double)disk->levels[i]->block_size / PAGE_BYTES;
    traffic->stray = 1;

    double expected = seeks * stray_readahead(traffic, (double)profile->observed.page_cache_bytes);

    traffic->stray = expected > 0 ? size * fmin(fmax(read - seeks, 0) / expected, 1) : 0;
    /* It takes a miss of a page or two, so it counts for less where the runs are longer. */
    if (read > 2 * seeks)
        traffic->stray *= 2 * seeks / read;
}

struct today_traffic today_traffic_find(const struct profile *profile,
                                        const struct ram_share *share)
{
    const struct observed *observed = &profile->observed;
    struct page_counts disk = count_pages(&profile->heard.disk, true, CLASSES_READS);
    struct page_counts staged = count_pages(&profile->heard.page_cache, true, CLASSES_READS);
    struct page_counts asked =
        count_pages(&profile->histograms, false, CLASSES_READS & CLASSES_BUFFERED);
    double direct = observed->light
                        ? 0
                        : (double)profile_references(profile, CLASSES_READS & CLASSES_DIRECT) /
                              traffic_periods(profile);
    double cached = fmin(fmax(disk.all - direct, 0), staged.all);
    double density = staged.all > 0 ? cached / staged.all : 1;
    struct today_traffic traffic = {
        .read_pages = disk.all,
        .bypassing = disk.all - cached,
        .dropped = fmax(staged.first * density - disk.first * (1 + COUNT_NOISE), 0),
        .density = density > 1 - COUNT_NOISE ? 1 : density,
        .share = share,
    };

    find_readahead(&traffic, profile);
    if (!observed->light)
        traffic.warm =
            fmin(fmax(asked.first - staged.first, 0),
                 fmin((double)observed->cached_at_start_bytes, (double)observed->page_cache_bytes) /
                     PAGE_BYTES);
    return traffic;
}
