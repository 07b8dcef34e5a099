/* Properties of the fits and the design solvers, on random curves and tiers. */
#include "base/units.h"
#include "papers/chanson.h"
#include "papers/fit.h"
#include "papers/jacob.h"
#include "papers/macdonald.h"
#include "tests/unit/support/unit.h"

static double log_uniform(uint64_t *seed, double least, double most)
{
    return least * pow(most / least, random_fraction(seed));
}

static struct locality random_locality(uint64_t *seed, enum locality_model model)
{
    struct locality out = {.model = model};
    double scale = log_uniform(seed, 1e7, 1e11), exponent = log_uniform(seed, 0.1, 3);

    if (model == LOCALITY_EXPONENTIAL) {
        out.alpha = 1 / scale;
    } else if (model == LOCALITY_POLYNOMIAL) {
        out.alpha = 1 + exponent;
        out.beta = scale;
    } else if (model == LOCALITY_POWER) {
        out.alpha = exponent;
        out.K = pow(scale, exponent);
    } else {
        out.I1 = log_uniform(seed, 0.01, 1);
        out.i = log_uniform(seed, 0.1, 0.6);
        out.S1 = log_uniform(seed, 0.05, 0.3);
        out.s = log_uniform(seed, 0.01, 0.1);
    }
    return out;
}

static struct design_problem random_problem(uint64_t *seed, enum locality_model model)
{
    struct design_problem problem = {.cache_count = 1 + random_below(seed, 3),
                                     .units = 1,
                                     .locality = random_locality(seed, model),
                                     .block_size = PAGE_BYTES,
                                     .least_block = PAGE_BYTES,
                                     .most_block = MIB};
    double price = 4e-9, latency = 1e-7;

    for (size_t i = 0; i <= problem.cache_count; i++) {
        problem.tiers[i] = (struct tier){.price_per_byte = price, .latency_seconds = latency};
        problem.tiers[i].bandwidth = random_below(seed, 2) ? log_uniform(seed, 1e8, 1e10) : 0;
        problem.tiers[i].fixed_cost = (double)random_below(seed, 2) * 10;
        price /= log_uniform(seed, 0.8, 30);
        latency *= log_uniform(seed, 0.8, 300);
    }
    return problem;
}

TEST(random_formulas_give_their_parameters_back)
{
    for (uint64_t trial = 0; trial < 60; trial++) {
        uint64_t seed = trial;
        struct locality truth = random_locality(&seed, (enum locality_model)(trial % 3));
        struct points points = {0};
        struct fit fit;
        struct error err;

        truth.floor = trial % 2 ? log_uniform(&seed, 0.01, 0.5) : 0;
        for (int octave = 20; octave <= 42; octave++)
            points_add(&points, (struct point){PAGE_BYTES, ldexp(1, octave),
                                               locality_miss_ratio(&truth, ldexp(1, octave), 0)});
        assert_int_equal(fit_model(&fit, truth.model, &points, PAGE_BYTES, FLOOR_FITTED, &err), 0);
        for (size_t i = 0; i < locality_forms[truth.model].parameter_count; i++)
            assert_near(fit.locality.values[i] / truth.values[i], 1, 1e-6);
        assert_near(fit.locality.floor, truth.floor, 1e-8);
        points_free(&points);
    }
}

TEST(designs_keep_to_the_budget_and_more_money_is_never_slower)
{
    for (uint64_t trial = 0; trial < 80; trial++) {
        uint64_t seed = trial;
        struct design_problem problem = random_problem(&seed, (enum locality_model)(trial % 4));
        double slowest = INFINITY;

        for (int decade = -3; decade <= 5; decade += 2) {
            double budget = pow(10, decade);
            struct design design;

            if (problem.locality.model == LOCALITY_MACDONALD)
                macdonald_least_time(&problem, BLOCKS_FREE, budget, &design);
            else
                jacob_best(&problem, budget, &design);
            assert_true(design.cost <= budget * (1 + 1e-9));
            assert_true(design.mean_seconds > 0 && design.mean_seconds <= slowest * (1 + 1e-9));
            slowest = design.mean_seconds;
        }
    }
}

TEST(a_tier_is_bought_from_its_entry_budget_on)
{
    struct design_problem problem = {
        .cache_count = 2,
        .tiers = {{.price_per_byte = 30, .fixed_cost = 100},
                  {.price_per_byte = 0.5, .latency_seconds = 0.01},
                  {.latency_seconds = 1}},
        .units = 1,
        .locality = {.model = LOCALITY_EXPONENTIAL, .alpha = 0.01},
    };
    double entry = jacob_entry_budget(&problem, 3, 0);
    struct design design;

    assert_near(entry, 100 + 0.5 * log(6000) / 0.01, 1e-9);
    assert_true(jacob_split(&problem, 3, entry - 0.01, &design));
    assert_int_equal(design.used, 2);
    assert_true(jacob_split(&problem, 3, entry + 0.01, &design));
    assert_int_equal(design.used, 3);
}

TEST(no_nearby_speeds_and_sizes_answer_sooner)
{
    unsigned solved = 0;

    for (uint64_t trial = 0; trial < 100; trial++) {
        uint64_t seed = trial;
        struct chanson_problem problem = {.K = 1, .price = 1, .backing_bytes = 1e8, .budget = 4e10};
        struct chanson_design best;
        struct error err;

        problem.alpha = log_uniform(&seed, 0.4, 1.5);
        problem.beta = log_uniform(&seed, 0.5, 1.5);
        problem.tiers = 2 + random_below(&seed, 4);
        problem.waited = 1 + random_below(&seed, problem.tiers);
        problem.rate = log_uniform(&seed, 1e3, 1e7);
        if (chanson_solve(&problem, &best, &err))
            continue;
        solved++;
        for (int attempt = 0; attempt < 50; attempt++) {
            struct chanson_design other = best;
            double cost = 0;

            for (size_t i = 0; i < problem.tiers; i++) {
                other.tier[i].seconds *= log_uniform(&seed, 0.99, 1.01);
                if (i + 1 < problem.tiers)
                    other.tier[i].size_bytes *= log_uniform(&seed, 0.99, 1.01);
                cost += other.tier[i].size_bytes * pow(other.tier[i].seconds, -problem.beta);
            }
            for (size_t i = 0; i < problem.tiers; i++)
                other.tier[i].seconds *= pow(cost / problem.budget, 1 / problem.beta);
            chanson_evaluate(&problem, &other);
            assert_true(other.response_seconds >= best.response_seconds * (1 - 1e-10));
        }
    }
    assert_true(solved >= 50);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_formulas_give_their_parameters_back),
        cmocka_unit_test(designs_keep_to_the_budget_and_more_money_is_never_slower),
        cmocka_unit_test(a_tier_is_bought_from_its_entry_budget_on),
        cmocka_unit_test(no_nearby_speeds_and_sizes_answer_sooner),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
