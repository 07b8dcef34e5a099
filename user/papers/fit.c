#include "papers/fit.h"

#include <cminpack.h>
#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "papers/regression.h"

#define MAX_UNKNOWNS 3
/* The F statistic at which a floor is kept: about a 1 in 500 chance on pure noise. */
#define FLOOR_SIGNIFICANCE 10
/* Errors this small come from rounding the input. */
#define ROUNDING_ERROR 1e-5
/* Limits on the exponents, which a cliff would drive to infinity and a plateau to zero. */
#define MIN_EXPONENT 1e-6
#define MAX_POLYNOMIAL_EXPONENT 1e3
#define MAX_POWER_EXPONENT 12

/* The unknowns are logarithms, relative to `scale`, so that each is near 1 and none has a bound. */
struct fit_problem {
    enum locality_model model;
    const struct points *points;
    double scale; /* bytes */
    double floor; /* or FLOOR_FITTED, and then the last unknown is its logit */
};

struct solution {
    struct locality locality;
    double squares;
};

static double bounded_exp(double x, double least, double most)
{
    return fmin(fmax(exp(x), least), most);
}

static int unknown_count(const struct fit_problem *problem)
{
    return (int)locality_forms[problem->model].parameter_count + (problem->floor < 0);
}

static struct locality decode(const struct fit_problem *problem, const double *unknowns)
{
    struct locality out = {.model = problem->model, .floor = problem->floor};
    double second = bounded_exp(unknowns[problem->model != LOCALITY_EXPONENTIAL], 1e-40, 1e40);

    if (problem->floor < 0)
        out.floor = 1 / (1 + bounded_exp(-unknowns[unknown_count(problem) - 1], 1e-9, 1e30));
    if (problem->model == LOCALITY_EXPONENTIAL) {
        out.alpha = second / problem->scale;
    } else if (problem->model == LOCALITY_POLYNOMIAL) {
        out.alpha = 1 + bounded_exp(unknowns[0], MIN_EXPONENT, MAX_POLYNOMIAL_EXPONENT);
        out.beta = second * problem->scale * (out.alpha - 1);
    } else {
        out.alpha = bounded_exp(unknowns[0], MIN_EXPONENT, MAX_POWER_EXPONENT);
        out.K = second * pow(problem->scale, out.alpha);
    }
    return out;
}

static double residual(const struct locality *locality, const struct point *point)
{
    return locality_miss_ratio(locality, point->capacity_bytes, point->block_size) -
           point->miss_ratio;
}

static int residuals(void *context, int count, int unknown_total, const double *unknowns,
                     double *out, int flag)
{
    const struct fit_problem *problem = context;
    struct locality locality = decode(problem, unknowns);

    (void)unknown_total;
    (void)flag;
    for (int i = 0; i < count; i++)
        out[i] = residual(&locality, &problem->points->at[i]);
    return 0;
}

/* Levenberg-Marquardt from one start. Keeps the result if it beats `best`. */
static void descend(struct fit_problem *problem, double *unknowns, struct solution *best)
{
    int count = (int)problem->points->count, total = unknown_count(problem);
    int work_size = count * total + 5 * total + count, pivots[MAX_UNKNOWNS];
    double *errors = xcalloc((size_t)count + (size_t)work_size, sizeof(double));

    /* Every way of stopping leaves the best point so far, which is judged by its error alone. */
    (void)lmdif1(residuals, problem, count, total, unknowns, errors, 1e-14, pivots, errors + count,
                 work_size);

    double norm = enorm(count, errors);

    if (norm * norm < best->squares)
        *best = (struct solution){decode(problem, unknowns), norm * norm};
    free(errors);
}

/* Starts at several scales and exponents, because curves with cliffs have local minima. */
static struct solution solve(enum locality_model model, const struct points *points, double floor)
{
    static const double exponents[] = {0.3, 2};
    static const double places[] = {0.1, 0.5, 0.9};
    const struct point *last = &points->at[points->count - 1];
    struct solution best = {.squares = INFINITY};
    double start_floor = fmin(fmax(0.8 * last->miss_ratio, 1e-4), 0.99);

    for (size_t i = 0; i < ARRAY_LENGTH(places); i++) {
        const struct point *anchor = &points->at[(size_t)(places[i] * (double)points->count)];
        struct fit_problem problem = {model, points, fmax(anchor->capacity_bytes, 1), floor};

        for (size_t j = 0; j < ARRAY_LENGTH(exponents); j++) {
            double unknowns[MAX_UNKNOWNS] = {log(exponents[j]), -0.7};

            if (floor < 0)
                unknowns[unknown_count(&problem) - 1] = log(start_floor / (1 - start_floor));
            descend(&problem, unknowns, &best);
        }
    }
    return best;
}

static size_t distinct_capacities(const struct points *curve)
{
    size_t count = 0;

    for (size_t i = 0; i < curve->count; i++)
        count += curve->at[i].capacity_bytes > (i ? curve->at[i - 1].capacity_bytes : 0);
    return count;
}

static int fit_curve(struct locality *out, enum locality_model model, const struct points *curve,
                     double floor, struct error *err)
{
    size_t needed = locality_forms[model].parameter_count, distinct = distinct_capacities(curve);

    if (distinct < needed || curve->count < 2)
        return error_set(err, "the curve has fewer than two capacities, so there is nothing to "
                              "fit: the workload shows no reuse, or rows are missing");
    if (curve->at[0].miss_ratio <= curve->at[curve->count - 1].miss_ratio)
        return error_set(err, "the miss ratio does not fall as the capacity grows, so there is "
                              "nothing to fit: the workload shows no reuse at these capacities, "
                              "or hit ratios are labelled as miss ratios");

    struct solution bare = solve(model, curve, fmax(floor, 0));

    *out = bare.locality;
    if (floor >= 0 || distinct <= needed + 1 || bare.squares < 1e-24)
        return 0;

    struct solution raised = solve(model, curve, FLOOR_FITTED);
    double freedom = (double)(distinct - needed - 1);

    if ((bare.squares - raised.squares) * freedom > FLOOR_SIGNIFICANCE * raised.squares)
        *out = raised.locality;
    return 0;
}

/* Equation 23: ln(1 / M) against ln(blocks) at each block size, then those lines against ln b. */
static int fit_macdonald(struct locality *out, const struct points *points, double floor,
                         struct error *err)
{
    struct regression intercepts = {0}, slopes = {0};

    for (size_t first = 0; first < points->count;) {
        double block = points->at[first].block_size;
        struct regression line = {0};

        for (; first < points->count && points->at[first].block_size == block; first++) {
            const struct point *point = &points->at[first];
            double miss = (point->miss_ratio - floor) / (1 - floor);

            /* At a miss ratio of 1 the formula is cut off, and at 0 it has no logarithm. */
            if (point->capacity_bytes > 0 && miss > 0 && miss < 1)
                regression_add(&line, log(point->capacity_bytes / block), -log(miss));
        }
        if (regression_slope(&line) > MIN_EXPONENT) {
            regression_add(&intercepts, log(block), regression_intercept(&line));
            regression_add(&slopes, log(block), log(regression_slope(&line)));
        }
    }
    if (slopes.count < 2)
        return error_set(err,
                         "macdonald-sigworth needs falling curves at two block sizes or "
                         "more, and there %s",
                         slopes.count > 0 ? "is one" : "are none");
    *out = (struct locality){.model = LOCALITY_MACDONALD, .floor = floor};
    out->I1 = exp(regression_intercept(&intercepts));
    out->i = regression_slope(&intercepts);
    out->S1 = exp(regression_intercept(&slopes));
    out->s = regression_slope(&slopes);
    if (!isnormal(out->I1) || !isnormal(out->S1) || fabs(out->i) > 8 || fabs(out->s) > 8)
        return error_set(err, "the curves differ too much between block sizes for "
                              "macdonald-sigworth; fit one block size with another model");
    return 0;
}

static struct goodness judge(const struct locality *locality, const struct points *points)
{
    struct goodness out = {.points = points->count};
    struct regression spread = {0};
    double squares = 0;

    for (size_t i = 0; i < points->count; i++) {
        double error = fabs(residual(locality, &points->at[i]));

        regression_add(&spread, points->at[i].miss_ratio, 0);
        squares += error * error;
        if (error >= out.max_error) {
            out.max_error = error;
            out.max_error_at_bytes = points->at[i].capacity_bytes;
        }
    }
    out.rms_error = sqrt(squares / (double)points->count);
    out.r_squared = 1 - squares / fmax(spread.xx, 1e-290);
    return out;
}

int fit_model(struct fit *fit, enum locality_model model, const struct points *points,
              double block_size, double floor, struct error *err)
{
    struct points used =
        model == LOCALITY_MACDONALD ? *points : points_of_block(points, block_size);

    if (!used.count)
        return error_set(err, "there is no curve with blocks of %s", format_size(block_size).text);
    if (model == LOCALITY_MACDONALD ? fit_macdonald(&fit->locality, &used, fmax(floor, 0), err)
                                    : fit_curve(&fit->locality, model, &used, floor, err))
        return -1;
    fit->block_size = used.at[0].block_size;
    fit->goodness = judge(&fit->locality, &used);
    return 0;
}

bool fit_better(const struct fit *a, const struct fit *b)
{
    double lead = b->goodness.rms_error - a->goodness.rms_error;

    if (fabs(lead) < ROUNDING_ERROR && a->goodness.points != b->goodness.points)
        return a->goodness.points > b->goodness.points;
    return lead > 0;
}

bool fit_is_poor(const struct fit *fit)
{
    return fit->goodness.r_squared < 0.9 || fit->goodness.max_error > 0.1;
}

bool fit_at_limit(const struct fit *fit)
{
    const struct locality *at = &fit->locality;

    return (at->model == LOCALITY_POLYNOMIAL && at->alpha >= 1 + MAX_POLYNOMIAL_EXPONENT) ||
           (at->model == LOCALITY_POWER && at->alpha >= MAX_POWER_EXPONENT);
}
