#include "papers/jacob.h"

#include <math.h>

/* At the optimum p(s(i)) / p(s(j)) = Ψ(i, j), which in each model makes s(j) linear in s(i). */
struct line {
    double slope, offset;
};

double jacob_psi(const struct design_problem *problem, tier_set set, size_t i, size_t j)
{
    return tier_psi(
        &problem->tiers[i], design_miss_seconds(problem, set, i, design_block_size(problem, i)),
        &problem->tiers[j], design_miss_seconds(problem, set, j, design_block_size(problem, j)));
}

static struct line size_line(const struct locality *locality, double psi)
{
    switch (locality->model) {
    case LOCALITY_EXPONENTIAL:
        return (struct line){1, log(psi) / locality->alpha};
    case LOCALITY_POLYNOMIAL:
        return (struct line){pow(psi, 1 / locality->alpha),
                             locality->beta * expm1(log(psi) / locality->alpha)};
    default:
        return (struct line){pow(psi, 1 / (locality->alpha + 1)), 0};
    }
}

/* What the whole set costs, as a line in the size of tier i. */
static struct line cost_line(const struct design_problem *problem, tier_set set, size_t i)
{
    struct line cost = {0, 0};

    for (size_t j = 0; j < problem->cache_count; j++) {
        if (!tier_set_has(set, j))
            continue;

        struct line size = size_line(&problem->locality, jacob_psi(problem, set, i, j));
        double price = problem->tiers[j].price_per_byte;

        cost.slope += price * size.slope;
        cost.offset += price * size.offset + design_overhead(problem, j);
    }
    return cost;
}

double jacob_entry_budget(const struct design_problem *problem, tier_set set, size_t k)
{
    return fmax(0, cost_line(problem, set >> k << k, k).offset);
}

static double closed_form_size(const struct design_problem *problem, tier_set set, size_t i,
                               double budget)
{
    struct line cost = cost_line(problem, set, i);

    return (budget - cost.offset) / cost.slope;
}

bool jacob_split(const struct design_problem *problem, tier_set set, double budget,
                 struct design *design)
{
    while (set && closed_form_size(problem, set, (size_t)__builtin_ctz(set), budget) <= 0)
        set &= set - 1;
    *design = (struct design){.used = set};
    for (size_t i = 0; i < problem->cache_count; i++) {
        if (tier_set_has(set, i)) {
            design->size_bytes[i] = closed_form_size(problem, set, i, budget);
            design->block_size[i] = design_block_size(problem, i);
        }
    }
    return design_evaluate(problem, design);
}

void jacob_best(const struct design_problem *problem, double budget, struct design *design)
{
    jacob_split(problem, 0, budget, design);
    for (tier_set set = 1; set <= design_all_tiers(problem); set++) {
        struct design other;

        if (jacob_split(problem, set, budget, &other) && other.mean_seconds < design->mean_seconds)
            *design = other;
    }
}
