/*
 * Greedy steps along each list's convex hull miss the optimum by at most one step, which is little
 * among many lists. Among few, the lists are also combined outright, and the better result stands.
 */
#include "model/allocate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "model/frontier.h"

#define FEW_LISTS 64
#define BAND_BITS 10
#define MOST_TOP_UPS 32

struct knapsack {
    const struct tradeoff *lists;
    size_t count;
    double budget;
    double bound; /* no choice has a lower sum */
};

struct step {
    double slope; /* value saved for each unit of cost */
    size_t list;
    size_t from;
    size_t to;
};

static struct tradeoff_point total(const struct knapsack *problem, const size_t *chosen)
{
    struct tradeoff_point sum = {0};

    for (size_t i = 0; i < problem->count; i++) {
        sum.cost += problem->lists[i].points[chosen[i]].cost;
        sum.value += problem->lists[i].points[chosen[i]].value;
    }
    return sum;
}

static struct step step_between(const struct knapsack *problem, size_t list, size_t from, size_t to)
{
    const struct tradeoff_point *points = problem->lists[list].points;

    return (struct step){(points[from].value - points[to].value) /
                             (points[to].cost - points[from].cost),
                         list, from, to};
}

/* Writes the steps of a list's lower convex hull, and returns their number. */
static size_t hull_steps(const struct knapsack *problem, size_t list, struct step *steps)
{
    size_t count = 0;

    for (size_t to = 1; to < problem->lists[list].count; to++) {
        struct step step = step_between(problem, list, to - 1, to);

        while (count && steps[count - 1].slope <= step.slope)
            step = step_between(problem, list, steps[--count].from, to);
        steps[count++] = step;
    }
    return count;
}

static int by_slope(const void *left, const void *right)
{
    const struct step *a = left, *b = right;

    if (a->slope != b->slope)
        return a->slope > b->slope ? -1 : 1;
    return (a->list > b->list) - (a->list < b->list);
}

/* Also sets the bound: the sum if the first step that does not fit could be taken in part. */
static void choose_greedily(struct knapsack *problem, size_t *chosen)
{
    size_t most = 0, count = 0;

    for (size_t i = 0; i < problem->count; i++)
        most += problem->lists[i].count;
    memset(chosen, 0, problem->count * sizeof(*chosen));

    struct step *steps = xreallocarray(NULL, most, sizeof(*steps));
    struct tradeoff_point sum = total(problem, chosen);

    for (size_t i = 0; i < problem->count; i++)
        count += hull_steps(problem, i, steps + count);
    qsort(steps, count, sizeof(*steps), by_slope);
    problem->bound = INFINITY;
    for (const struct step *step = steps; step < steps + count; step++) {
        const struct tradeoff_point *points = problem->lists[step->list].points;
        double cost = points[step->to].cost - points[step->from].cost;

        if (chosen[step->list] != step->from)
            continue;
        if (!affordable(sum.cost + cost, problem->budget)) {
            problem->bound =
                fmin(problem->bound, sum.value - step->slope * (problem->budget - sum.cost));
            continue;
        }
        chosen[step->list] = step->to;
        sum.cost += cost;
        sum.value -= points[step->from].value - points[step->to].value;
    }
    free(steps);
}

/* Spends what is left, each time on the list where it saves the most. */
static void top_up(const struct knapsack *problem, size_t *chosen)
{
    for (int round = 0; round < MOST_TOP_UPS; round++) {
        double spent = total(problem, chosen).cost, best = 0;
        size_t best_list = 0, best_point = 0;

        for (size_t i = 0; i < problem->count; i++) {
            const struct tradeoff_point *points = problem->lists[i].points;
            size_t to = chosen[i];

            while (
                to + 1 < problem->lists[i].count &&
                affordable(spent + (points[to + 1].cost - points[chosen[i]].cost), problem->budget))
                to++;
            if (points[chosen[i]].value - points[to].value > best) {
                best = points[chosen[i]].value - points[to].value;
                best_list = i;
                best_point = to;
            }
        }
        if (best == 0)
            return;
        chosen[best_list] = best_point;
    }
}

/* A binary tree in an array: node n is the sum of nodes 2n and 2n + 1, and the lists are leaves. */
static void choose_by_sums(const struct knapsack *problem, size_t *chosen)
{
    size_t count = problem->count;
    struct tradeoff *nodes = xcalloc(2 * count, sizeof(*nodes));
    size_t *picks = xcalloc(2 * count, sizeof(*picks));

    memcpy(nodes + count, problem->lists, count * sizeof(*nodes));
    for (size_t n = count; --n > 0;) {
        const struct tradeoff *a = &nodes[2 * n], *b = &nodes[2 * n + 1];
        double most = a->points[0].value + b->points[0].value;
        struct sieve sieve;

        sieve_init(&sieve, fmax(problem->bound / (double)count, fmax(most * 1e-9, 1e-300)), most,
                   BAND_BITS);
        sieve_add_sums(&sieve, a, b, 0);
        nodes[n] = sieve_take(&sieve);
        sieve_free(&sieve);
        while (nodes[n].count > 1 &&
               !affordable(nodes[n].points[nodes[n].count - 1].cost, problem->budget))
            nodes[n].count--;
    }
    picks[1] = nodes[1].count - 1;
    for (size_t n = 1; n < count; n++) {
        picks[2 * n] = nodes[n].points[picks[n]].first;
        picks[2 * n + 1] = nodes[n].points[picks[n]].second;
        free(nodes[n].points);
    }
    memcpy(chosen, picks + count, count * sizeof(*chosen));
    free(picks);
    free(nodes);
}

void allocate(const struct tradeoff *lists, size_t count, double budget, size_t *chosen)
{
    struct knapsack problem = {lists, count, budget, 0};

    choose_greedily(&problem, chosen);
    top_up(&problem, chosen);
    if (count < 2 || count > FEW_LISTS || total(&problem, chosen).value <= problem.bound * 1.001)
        return;

    size_t *other = xcalloc(count, sizeof(*other));

    choose_by_sums(&problem, other);
    top_up(&problem, other);
    if (total(&problem, other).value < total(&problem, chosen).value)
        memcpy(chosen, other, count * sizeof(*chosen));
    free(other);
}
