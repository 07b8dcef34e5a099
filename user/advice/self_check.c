/* Sets the miss ratio predicted for today's page cache beside the one that the device saw. */
#include "advice/explain.h"

/* The worst case that validation allows the model, as a difference of miss ratios. */
#define TOLERANCE 0.05

static const char *cause_of_excess(const struct profile *profile, double capacity, double misses)
{
    struct curve random;

    curve_build(&random, profile, 0, CLASSES_READS & CLASSES_RANDOM & CLASSES_BUFFERED,
                CURVE_PAGE_CACHE);
    if (curve_misses(&random, capacity) > misses / 2)
        return "Suspect readahead that random reads waste, a memory limit, or unwatched I/O.";
    return "Suspect a memory limit, or I/O that is not watched.";
}

/* No choice of what to keep can spare a first touch. */
static const char *cause_of_shortfall(const struct observed *observed, const struct curve *curve,
                                      double tolerance)
{
    struct observed_misses first;

    observed_misses(observed, curve->references, curve->first_touches, curve->first_touches,
                    &first);
    if (first.observed >= first.least - tolerance)
        return "Linux may be keeping hot data through scans, or files are compressed.";
    return "Suspect sparse or compressed files, or another cache in between.";
}

void run_self_check(struct advice *advice)
{
    const struct profile *profile = advice->profile;
    const struct observed *observed = &profile->observed;
    double capacity = (double)observed->page_cache_bytes;
    struct observed_misses misses;
    struct curve curve;

    curve_build(&curve, profile, 0, CLASSES_READS, CURVE_PAGE_CACHE);

    double predicted = curve_misses(&curve, capacity);

    if (!observed_misses(observed, curve.references, predicted, curve.first_touches, &misses))
        return;

    double tolerance = TOLERANCE + curve_error(&curve, capacity);
    const char *cause = NULL;

    if (misses.observed > misses.most + tolerance)
        cause = cause_of_excess(profile, capacity, predicted);
    else if (misses.observed < misses.least - tolerance)
        cause = cause_of_shortfall(observed, &curve, tolerance);
    advice->self_check = (struct self_check){
        .available = true,
        .agrees = !cause,
        .predicted = curve_miss_ratio(&curve, capacity),
        .predicted_if_warm = misses.least,
        .predicted_with_readahead = misses.most,
        .observed = misses.observed,
        .likely_cause = cause,
    };
}
