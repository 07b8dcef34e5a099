#include "advice/self_check.h"

#include <math.h>

/* The misses may be off by this share of themselves, but by no more than MOST_ERROR of the reads.
 */
#define RELATIVE_ERROR 0.25
#define MOST_ERROR 0.05
/* A few megabytes are read for other reasons on any file system, so they prove nothing. */
#define LEAST_ERROR_PAGES 512

/* How far an observed miss ratio may lie from the predicted `ratio`. */
static double tolerance(const struct curve *curve, double capacity, double ratio)
{
    return fmax(fmin(RELATIVE_ERROR * ratio, MOST_ERROR), LEAST_ERROR_PAGES / curve->references) +
           curve_error(curve, capacity);
}

/* Each miss brings in a whole page of the kernel's. */
static void get_delivered(struct curve *curve, const struct curve_source *measured,
                          const struct observed *machine, unsigned classes)
{
    curve_get(curve, measured, curve_source_kernel_level(measured, machine), classes,
              CURVE_PAGE_CACHE);

    double references = curve->references;

    curve_count_pages(curve);
    curve->references = references;
}

static enum finding_code cause_of_excess(const struct curve_source *measured,
                                         const struct observed *machine, double capacity,
                                         double misses)
{
    struct curve random;

    get_delivered(&random, measured, machine, CLASSES_READS & CLASSES_RANDOM & CLASSES_BUFFERED);
    return curve_misses(&random, capacity) > misses / 2 ? FINDING_WASTED_READAHEAD
                                                        : FINDING_UNWATCHED_READS;
}

/* A better choice of what to keep can explain fewer misses, but never fewer than the first touches.
 */
static enum finding_code cause_of_shortfall(const struct observed *machine,
                                            const struct curve *curve, double capacity)
{
    struct observed_misses first;

    observed_misses(machine, curve->references, curve->first_touches, curve->first_touches, &first);
    return first.observed >= first.least - tolerance(curve, capacity, first.least)
               ? FINDING_KEPT_THROUGH_SCANS
               : FINDING_LESS_THAN_FIRST_TOUCHES;
}

struct self_check self_check_run(const struct curve_source *measured,
                                 const struct observed *machine)
{
    double capacity = (double)machine->page_cache_bytes;
    struct observed_misses misses;
    struct curve curve;

    get_delivered(&curve, measured, machine, CLASSES_READS);

    double predicted = curve_misses(&curve, capacity);

    if (!observed_misses(machine, curve.references, predicted, curve.first_touches, &misses))
        return (struct self_check){0};

    struct self_check check = {
        .available = true,
        .predicted = curve_miss_ratio(&curve, capacity),
        .predicted_if_warm = misses.least,
        .predicted_with_readahead = misses.most,
        .observed = misses.observed,
    };

    if (misses.observed > misses.most + tolerance(&curve, capacity, misses.most))
        check.likely_cause = cause_of_excess(measured, machine, capacity, predicted);
    else if (misses.observed < misses.least - tolerance(&curve, capacity, misses.least))
        check.likely_cause = cause_of_shortfall(machine, &curve, capacity);
    else
        check.agrees = true;
    return check;
}

struct self_check self_check_of_arc(const struct arc_check *check, double reads)
{
    double each = check->pages / reads;

    return (struct self_check){.available = check->available,
                               .agrees = check->agrees,
                               .predicted = each * check->predicted,
                               .predicted_if_warm = each * check->predicted_if_warm,
                               .predicted_with_readahead = each * check->predicted,
                               .observed = each * check->observed};
}
