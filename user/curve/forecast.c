#include "curve/forecast.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "curve/growth.h"
#include "curve/measured.h"

/* Sampling, and small files rounded up to pages, can put the footprint this much too high. */
#define STORED_SLACK 0.05
/* Unless told, at least this many times the footprint is taken to be stored. */
#define ASSUMED_STORED_FACTOR 16

/* With this share of the stored data touched, little is left but to touch it again. */
#define MOSTLY_SEEN 0.8
/* The test of return passes with this share of the reuse that the stored size implies. */
#define ENOUGH_RETURN 0.4
/* It needs this many blocks of expected reuse, counted in the sample. */
#define LEAST_EXPECTED 12

/* Below the first drift a workload counts as steady, and from the second as wholly unsteady. */
#define STEADY_DRIFT 0.015
#define UNSTEADY_DRIFT 0.04
/* Likewise for future_roughness(). */
#define SMOOTH 0.1
#define ROUGH 0.25
/* The range's margins. These and the weights were fitted to public traces. */
#define MARGIN_BELOW 0.1
#define DRIFT_BELOW 0.8
#define STEADY_RETURN 0.1
#define UNSTEADY_RETURN 0.7
#define MARGIN_ABOVE 0.19
#define QUICKENING_ABOVE 0.15 /* for each doubling of the rate of new data */
#define UNEVENNESS_ABOVE 0.28
/* The median of those traces, for a profile that does not say how its footprint grew. */
#define USUAL_DRIFT 0.07
#define USUAL_UNEVENNESS 0.07

/* The footprint at the smallest block size. */
static double touched_bytes(const struct profile *profile)
{
    const struct level_histograms *level = profile->histograms.levels[0];

    return level ? (double)level->footprint_blocks * (double)level->block_size : 0;
}

/* Blocks larger than a page hold data that was not touched, so they prove nothing. */
static bool touched_more_than(const struct profile *profile, uint64_t bytes)
{
    return profile_level(profile, PAGE_BYTES) &&
           (double)bytes < touched_bytes(profile) * (1 - STORED_SLACK);
}

int forecast_check_stored(const struct profile *profile, uint64_t stored_bytes, struct error *err)
{
    if (!stored_bytes || !touched_more_than(profile, stored_bytes))
        return 0;
    return error_usage(err,
                       "--stored %s is less than the %s that was touched; give the size of all the "
                       "data on the backing store",
                       format_size((double)stored_bytes).text,
                       format_size(touched_bytes(profile)).text);
}

static void choose_stored(struct forecast *forecast, const struct profile *profile,
                          uint64_t given_bytes)
{
    const struct observed *observed = &profile->observed;
    uint64_t bytes = given_bytes               ? given_bytes
                     : observed->logical_bytes ? observed->logical_bytes
                                               : observed->stored_bytes;

    forecast->stored_origin = given_bytes ? STORED_GIVEN : STORED_PROFILE;
    forecast->stored_bytes = (double)bytes;
    if (bytes && !touched_more_than(profile, bytes))
        return;
    /* Compressed and sparse files, and reflinks, take less room than the data in them. */
    forecast->stored_origin = bytes ? STORED_EXCEEDED : STORED_ASSUMED;
    forecast->stored_bytes = ASSUMED_STORED_FACTOR * forecast->touched_bytes;
}

/*
 * Even if reads fall evenly on all of the stored data, some hit what was read before: of F blocks
 * read from S, F^2 / 8S at distances above F / 2. Any skew gives more. Far fewer than that means
 * that the data is read once, and either is replaced or has not come round yet.
 */
static void test_return(struct forecast *forecast, const struct steady_state *state,
                        const struct growth_evidence *growth)
{
    const struct observed *machine = &forecast->profile->observed;
    struct curve reads, random;

    curve_get(&reads, &forecast->measured, 0, CLASSES_READS, CURVE_ANY_CACHE);
    curve_get(&random, &forecast->measured, 0, CLASSES_READS & CLASSES_RANDOM, CURVE_ANY_CACHE);

    double block_size = (double)reads.block_size, pages = block_size / PAGE_BYTES;
    double stored = forecast->stored_bytes / block_size,
           first = reads.first_touches / forecast->runs;
    /* A backup passes each block once, whatever the rest of the workload does, so leave it out. */
    double usual = random.first_touches * fmax(growth->pages_per_seek / pages, 1);
    double fresh = fmin(first, fmax(first - growth->sweep_references / pages, usual));
    double seen = state->warm + fresh;
    /* With --light, reuse within today's RAM never reaches the disks, so none is expected there. */
    double least =
        fmax(seen / 2, machine->light ? (double)machine->page_cache_bytes / block_size : 0);
    double reach = fmin(fresh, fmax(seen - least, 0));
    /* In a period that began warm, every read had at least the warm blocks to hit. */
    double expected = (fresh * fmax(state->warm - least, 0) + reach * reach / 2) / stored;
    double found =
        (curve_misses_at_most(&reads, least * block_size) - reads.first_touches) / forecast->runs;
    double countable = LEAST_EXPECTED *
                       fmax(reads.sampling.weight, growth->pages_per_seek / pages) / forecast->runs;

    if (state->footprint >= MOSTLY_SEEN * stored)
        forecast->evidence = RETURN_SEEN;
    else if (found >= ENOUGH_RETURN * fmax(expected, countable))
        forecast->evidence = future_trend_fits(state, stored) ? RETURN_SEEN : RETURN_POSSIBLE;
    else
        forecast->evidence = expected < countable ? RETURN_UNTESTED : RETURN_NOT_SEEN;
    if (forecast->evidence == RETURN_SEEN)
        return;
    forecast->telling_multiple =
        1 + (MOSTLY_SEEN * stored - state->footprint) / fmax(state->footprint - state->warm, 1);
    if (forecast->evidence == RETURN_UNTESTED && expected > 0)
        forecast->telling_multiple =
            fmin(forecast->telling_multiple, 2 * sqrt(countable / expected));
}

/* 0 up to `from`, 1 from `to` on, and a straight line in between. */
static double ramp(double value, double from, double to)
{
    return fmin(fmax((value - from) / (to - from), 0), 1);
}

/*
 * A steady workload follows its trend, or levels off. Real ones drift, and are forecast best by a
 * mix of futures that fade sooner and later than the trend does. Reuse that came in lumps is no
 * sign that more is to come.
 */
static void weigh_futures(struct forecast *forecast, const struct steady_state *state,
                          const struct growth_evidence *growth)
{
    double unsteady = ramp(growth->drift, STEADY_DRIFT, UNSTEADY_DRIFT);
    double rough = (1 - unsteady) * ramp(future_roughness(state), SMOOTH, ROUGH);
    double smooth = 1 - unsteady - rough;

    forecast->recent_factor = growth->recent_factor;
    forecast->steady = growth->known && smooth == 1;
    forecast->weights[FUTURE_TREND] = forecast->weights[FUTURE_LEVEL] = smooth / 2;
    forecast->weights[FUTURE_RECENT] = unsteady / 2 + rough / 2;
    forecast->weights[FUTURE_STEADY] = unsteady / 4 + rough / 2;
    forecast->weights[forecast->evidence <= RETURN_POSSIBLE ? FUTURE_FADING : FUTURE_TREND] +=
        unsteady / 4;
    forecast->margins = (struct forecast_margins){
        .below = MARGIN_BELOW + DRIFT_BELOW * (growth->known ? growth->drift : USUAL_DRIFT),
        .above = MARGIN_ABOVE + QUICKENING_ABOVE * fmax(log2(growth->recent_factor), 0),
        .return_share =
            STEADY_RETURN + (UNSTEADY_RETURN - STEADY_RETURN) * (growth->known ? unsteady : 1),
        .uneven = UNEVENNESS_ABOVE * (growth->known ? growth->unevenness : USUAL_UNEVENNESS),
    };
}

static void weigh_evidence(struct forecast *forecast, const struct profile *profile,
                           uint64_t stored_bytes)
{
    struct steady_state *state = xcalloc(1, sizeof(*state));
    struct curve all;

    curve_get(&all, &forecast->measured, 0, CLASSES_ALL, CURVE_ANY_CACHE);
    steady_state_find(state, &all, forecast->runs);
    forecast->touched_bytes = fmax(all.footprint_bytes, (double)all.block_size);

    struct growth_evidence growth = growth_weigh(&profile->activity, state);

    choose_stored(forecast, profile, stored_bytes);
    /* Data that was used again and then deleted needed room too, though it is no longer stored. */
    if (profile_level(profile, PAGE_BYTES) &&
        state->footprint * PAGE_BYTES * (1 - STORED_SLACK) > forecast->stored_bytes)
        forecast->stored_bytes = state->footprint * PAGE_BYTES;
    test_return(forecast, state, &growth);
    forecast->bounded = forecast_knows_stored(forecast) && forecast->evidence <= RETURN_POSSIBLE;
    /* If the reuse that was seen points to a larger store than was assumed, assume that one. */
    if (!forecast_knows_stored(forecast) && isfinite(future_fading_blocks(state)))
        forecast->stored_bytes =
            fmax(forecast->stored_bytes,
                 (state->footprint + future_fading_blocks(state)) * (double)all.block_size);
    forecast->stored_bytes = fmin(forecast->stored_bytes, 0x1p60);
    weigh_futures(forecast, state, &growth);
    forecast->margins.scored = profile->score.widening;
    free(state);
}

int forecast_init(struct forecast *forecast, const struct profile *profile, struct horizon horizon,
                  uint64_t stored_bytes, struct error *err)
{
    *forecast = (struct forecast){
        .profile = profile,
        .measured = measured_curves(profile),
        .multiple = 1,
        .seconds = profile->seconds,
        .site = profile->pool_count == 1 ? &profile->pools[0].site : NULL,
        .runs = 1 + (double)profile->restarts,
    };
    horizon = horizon_resolve(horizon, profile->seconds);
    if (forecast_check_stored(profile, stored_bytes, err))
        return -1;
    if (horizon.kind == HORIZON_OBSERVED || !profile->histograms.level_count ||
        !profile_references(profile, CLASSES_ALL))
        return 0;
    if (horizon.kind == HORIZON_TIME && profile->seconds < 1e-6)
        return error_usage(err, "the profile has no duration, so the horizon cannot be a time; "
                                "give a multiple of what was watched, such as --horizon 100x");
    forecast->multiple =
        horizon.kind == HORIZON_TIME ? horizon.value / profile->seconds : horizon.value;
    forecast->seconds =
        horizon.kind == HORIZON_TIME ? horizon.value : horizon.value * profile->seconds;
    forecast->active = fabs(forecast->multiple - 1) > 1e-9;
    if (forecast->active)
        weigh_evidence(forecast, profile, stored_bytes);
    return 0;
}
