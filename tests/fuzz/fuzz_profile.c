/* Profiles. One that is accepted gives curves and a forecast, and can be written and read again. */
#include "advice/advice.h"
#include "fuzz.h"

#include "curve/heard_curves.h"
#include "curve/measured.h"
#include "curve/policy_curve.h"
#include "profile/profile_file.h"

static void forecast(const struct profile *profile)
{
    static struct curve curve;
    struct forecast forecast;
    struct error err;

    if (!profile->histograms.level_count ||
        forecast_init(&forecast, profile, (struct horizon){HORIZON_MULTIPLE, 1000}, 0, &err))
        return;

    struct curve_source source = heard_curves(&forecast, FORECAST_RANGE);
    struct policy_curve *smq = policy_curve_new(&source, &miniature_smq, 0, true);

    for (enum curve_view view = CURVE_ANY_CACHE; view <= CURVE_PAGE_CACHE; view++) {
        curve_get(&curve, &source, 0, CLASSES_READS, view);
        for (unsigned bin = curve.first_bin; bin <= curve.last_bin; bin++)
            require(curve.misses[bin] >= 0 && curve.misses[bin] <= curve.references);
    }
    require(!smq || policy_curve_at(smq, 1e7).tally[TALLY_MISSED_PAGES] >= 0);
    free(smq);
}

static void advise_on_pools(const struct profile *profile)
{
    static struct advice advice;
    static struct config config;
    struct error err;

    config_default(&config);
    if (profile->pool_count && advise(&advice, profile, &config, &err) == 0)
        advice_free(&advice);
}

static void use(const struct profile *profile)
{
    static struct curve curve;
    struct curve_source source = measured_curves(profile);
    struct profile again = {0};
    struct error err;
    char *text = profile_format(profile);

    for (size_t level = 0; level < profile->histograms.level_count; level++) {
        curve_get(&curve, &source, level, CLASSES_ALL, CURVE_ANY_CACHE);
        require(curve_miss_ratio(&curve, 1e6) >= 0 && curve_miss_ratio(&curve, 1e6) <= 1);
    }
    forecast(profile);
    advise_on_pools(profile);
    require(text && profile_parse(&again, text, strlen(text), &err) == 0);
    profile_free(&again);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct profile profile = {0};
    struct error err = {0};

    if (profile_parse(&profile, (const char *)data, size, &err) == 0)
        use(&profile);
    else
        require_message(true, &err);
    profile_free(&profile);
    return 0;
}
