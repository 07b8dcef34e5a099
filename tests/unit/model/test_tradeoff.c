/* The searches against brute force. */
#include <stdlib.h>

#include "base/alloc.h"
#include "model/allocate.h"
#include "model/frontier.h"
#include "tests/unit/support/unit.h"

static struct tradeoff random_tradeoff(uint64_t *seed, size_t count)
{
    struct tradeoff list = {count, xcalloc(count, sizeof(*list.points))};
    double cost = 0, value = 1 + 99 * random_fraction(seed);

    for (size_t i = 0; i < count; i++) {
        list.points[i] = (struct tradeoff_point){.cost = cost, .value = value};
        cost += (0.001 + pow(random_fraction(seed), 4)) * 50 / (double)count;
        value *= 0.9999 * pow(0.01, pow(random_fraction(seed), 4) * 5 / (double)count);
    }
    return list;
}

TEST(sums_lose_no_more_than_one_band)
{
    uint64_t seed = 1;

    for (int trial = 0; trial < 8; trial++) {
        struct tradeoff a = random_tradeoff(&seed, 300), b = random_tradeoff(&seed, 200);
        struct sieve sieve;

        sieve_init(&sieve, 1e-3, 200, 8);
        sieve_add_sums(&sieve, &a, &b, 0);

        struct tradeoff sums = sieve_take(&sieve);

        for (size_t i = 0; i < a.count; i++) {
            for (size_t j = 0, k = 0; j < b.count; j++) {
                while (k + 1 < sums.count &&
                       sums.points[k + 1].cost <= a.points[i].cost + b.points[j].cost)
                    k++;
                if (sums.points[k].value >
                    (a.points[i].value + b.points[j].value + 1e-3) * (1 + 0x1p-8))
                    fail_msg("the sum of %zu and %zu was lost", i, j);
            }
        }
        sieve_free(&sieve);
        free(sums.points);
        free(a.points);
        free(b.points);
    }
}

static double least_sum(const struct tradeoff *lists, size_t count, double budget)
{
    double least = count ? INFINITY : 0;

    for (size_t i = 0; count && i < lists->count && lists->points[i].cost <= budget; i++)
        least = fmin(least, lists->points[i].value +
                                least_sum(lists + 1, count - 1, budget - lists->points[i].cost));
    return least;
}

TEST(allocation_is_within_one_percent_of_brute_force)
{
    uint64_t seed = 2;

    for (int trial = 0; trial < 200; trial++) {
        size_t count = 1 + random_below(&seed, 6), chosen[6];
        double budget = 8 * (double)count * random_fraction(&seed), cost = 0, value = 0;
        struct tradeoff lists[6];

        for (size_t i = 0; i < count; i++)
            lists[i] = random_tradeoff(&seed, 1 + random_below(&seed, 7));
        allocate(lists, count, budget, chosen);
        for (size_t i = 0; i < count; i++) {
            cost += lists[i].points[chosen[i]].cost;
            value += lists[i].points[chosen[i]].value;
        }
        assert_true(affordable(cost, budget));
        assert_near(value / least_sum(lists, count, budget), 1, 0.01);
        for (size_t i = 0; i < count; i++)
            free(lists[i].points);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_lose_no_more_than_one_band),
        cmocka_unit_test(allocation_is_within_one_percent_of_brute_force),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
