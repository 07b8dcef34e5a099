#include "advice/score.h"

#include <math.h>

#include "advice/advice.h"
#include "curve/curve_point.h"
#include "curve/measured.h"

#define LEAST_MULTIPLE 1.1
#define SIZES 5 /* the footprint, and each half of it down to a sixteenth */
/* An error over a short stretch grows over a long one, so the range widens by more than it. */
#define WIDENING_FACTOR 2

static void compare_curves(struct forecast_score *score, const struct curve_source *forecast,
                           const struct curve_source *measured)
{
    struct curve expected, came;

    curve_get(&expected, forecast, 0, CLASSES_ALL, CURVE_ANY_CACHE);
    curve_get(&came, measured, 0, CLASSES_ALL, CURVE_ANY_CACHE);
    score->forecast_footprint_bytes = expected.first_touches * (double)expected.block_size;
    score->footprint_bytes = came.first_touches * (double)came.block_size;
    curve_get(&expected, forecast, 0, CLASSES_READS, CURVE_ANY_CACHE);
    curve_get(&came, measured, 0, CLASSES_READS, CURVE_ANY_CACHE);
    for (int i = 0; i < SIZES; i++) {
        double capacity = ldexp(came.footprint_bytes, -i);
        struct curve_point said = curve_point_at(&expected, capacity),
                           was = curve_point_at(&came, capacity);

        score->mean_error += fabs(said.miss_ratio - was.miss_ratio) / SIZES;
        score->excess =
            fmax(score->excess, fmax(said.forecast_low - was.high, was.low - said.forecast_high));
    }
}

struct forecast_score score_forecast(const struct profile *early, const struct profile *now)
{
    double multiple = (double)profile_references(now, CLASSES_ALL) /
                      fmax((double)profile_references(early, CLASSES_ALL), 1);
    struct forecast_score score = {.made_after_seconds = early->seconds,
                                   .judged_after_seconds = now->seconds};
    struct profile unwidened = *early;
    struct forecast forecast;
    struct error unused;

    /* Judged by its plain range, or a wide one would pass, and be narrowed again. */
    unwidened.score = (struct forecast_score){0};
    if (early->seconds < LEAST_WATCH_SECONDS || too_little_seen(early) ||
        multiple < LEAST_MULTIPLE ||
        forecast_init(&forecast, &unwidened, (struct horizon){HORIZON_MULTIPLE, multiple}, 0,
                      &unused))
        return now->score;

    const struct curve_source expected = forecast_curves(&forecast, FORECAST_RANGE),
                              came = measured_curves(now);

    compare_curves(&score, &expected, &came);
    /* An old error counts half as much each time that the run doubles in length. */
    score.widening =
        fmax(fmin(WIDENING_FACTOR * score.excess, 1),
             now->score.widening * fmin(now->score.judged_after_seconds / now->seconds, 1));
    return score;
}
