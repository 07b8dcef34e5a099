/*
 * In logarithms the problem is convex, so its one stationary point is the optimum. There, tier i
 * has the share δ(i) ∝ (αβ)^(N-i) of the budget (equation 33), and a queue whose tiers' shares
 * add up to δ and whose time per reference is d has d / (1 - μd)² = δ f, with one f for all.
 * Given f, the times and sizes follow from the top down, and bisection finds the f that ends at the
 * backing store's size. The paper's equations 35 to 39 and its Table 1 do not reach this optimum.
 */
#include "papers/chanson.h"

#include <math.h>

#include "base/units.h"
#include "papers/line_search.h"

#define LOG_RANGE 300

struct attempt {
    const struct chanson_problem *problem;
    struct chanson_design *design;
    double shares[CHANSON_MAX_TIERS];
    double waited_share;
};

void chanson_evaluate(const struct chanson_problem *problem, struct chanson_design *design)
{
    double queues[CHANSON_MAX_TIERS] = {0}; /* time per reference; the waited tiers use the first */

    for (size_t i = 0; i < problem->tiers; i++) {
        struct chanson_tier *tier = &design->tier[i];

        tier->reach = i ? problem->K * pow(tier[-1].size_bytes, -problem->alpha) : 1;
        tier->cost = problem->price * tier->size_bytes * pow(tier->seconds, -problem->beta);
        queues[i < problem->waited ? 0 : i] += tier->reach * tier->seconds;
    }
    design->response_seconds = 0;
    for (size_t i = 0; i < problem->tiers; i++) {
        double load = problem->rate * queues[i];

        design->tier[i].utilisation = problem->rate * queues[i < problem->waited ? 0 : i];
        design->response_seconds += load < 1 ? queues[i] / (1 - load) : INFINITY;
    }
}

/* Builds the design for this ln f. Returns ln(its last size / the size wanted), which rises. */
static double overshoot(double log_f, void *context)
{
    const struct attempt *attempt = context;
    const struct chanson_problem *problem = attempt->problem;
    double log_reach = 0, log_size = 0;

    for (size_t i = 0; i < problem->tiers; i++) {
        double share = attempt->shares[i];
        double q = exp(log_f) * (i < problem->waited ? attempt->waited_share : share);
        double load = problem->rate * q;
        /* The smaller root of the quadratic, times this tier's part of its queue. */
        double log_time = log(2 * share / (1 + 2 * load + sqrt(1 + 4 * load))) + log_f - log_reach;

        log_size = log(share * problem->budget / problem->price) + problem->beta * log_time;
        log_reach = log(problem->K) - problem->alpha * log_size;
        attempt->design->tier[i].seconds = exp(log_time);
        attempt->design->tier[i].size_bytes = exp(log_size);
    }
    return log_size - log(problem->backing_bytes);
}

static int check_shape(const struct chanson_problem *problem, const struct chanson_design *design,
                       struct error *err)
{
    for (size_t i = 1; i < problem->tiers; i++) {
        const struct chanson_tier *tier = &design->tier[i];

        if (!(tier->reach < 1 && tier->size_bytes > tier[-1].size_bytes &&
              tier->seconds > tier[-1].seconds))
            return error_set(err,
                             "%zu tiers do not pay: at the optimum, tier %zu catches nothing or "
                             "is no smaller and faster than the next; lower --tiers",
                             problem->tiers, i);
    }
    if (!isnormal(design->response_seconds))
        return error_set(err, "the optimum is out of numerical range; check the units");
    return 0;
}

int chanson_solve(const struct chanson_problem *problem, struct chanson_design *design,
                  struct error *err)
{
    struct attempt attempt = {.problem = problem, .design = design};
    double sum = 0;

    for (size_t i = 0; i < problem->tiers; i++) {
        attempt.shares[i] = pow(problem->alpha * problem->beta, (double)(problem->tiers - 1 - i));
        sum += attempt.shares[i];
    }
    for (size_t i = 0; i < problem->tiers; i++) {
        attempt.shares[i] /= sum;
        attempt.waited_share += i < problem->waited ? attempt.shares[i] : 0;
    }
    if (problem->rate > 0 && overshoot(LOG_RANGE, &attempt) <= 0)
        return error_set(err,
                         "at %s references a second, every design within the budget "
                         "saturates; raise --budget or lower --rate",
                         format_count(problem->rate).text);
    if (!(fabs(overshoot(search_root(overshoot, &attempt, -LOG_RANGE, LOG_RANGE), &attempt)) <
          1e-3))
        return error_set(err, "the optimum is out of numerical range; check the units");
    design->tier[problem->tiers - 1].size_bytes = problem->backing_bytes;
    chanson_evaluate(problem, design);
    return check_shape(problem, design, err);
}
