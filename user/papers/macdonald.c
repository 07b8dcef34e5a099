/*
 * With a Lagrange multiplier λ on the cost, the tiers come apart: each has its own least
 * w(β) M(α, β) + λ k α β, for α blocks of β bytes. Cost falls as λ rises, so a budget is met by
 * bisection, and the best value lies somewhere on the same path (the paper's equation 20).
 */
#include "papers/macdonald.h"

#include <math.h>

#include "papers/line_search.h"

#define LEAST_LOG_LAMBDA (-150)
#define MOST_LOG_LAMBDA 50
#define LAMBDA_STEPS 100
#define BLOCK_STEPS 12
#define LOG_MOST_BYTES (62 * M_LN2)

struct solver {
    const struct design_problem *problem;
    tier_set set;
    size_t count;
    size_t tiers[MAX_CACHES]; /* the set's members; the arrays below follow this order */
    double fixed[MAX_CACHES]; /* block sizes; 0 where one is to be chosen */
    double budget, weight, base_cost;
    double log_lambda;
    size_t first, end; /* the members whose shared block size is being chosen */
    struct design design;
    bool nested;
};

/* ln α by equation 38, kept to one block or more. */
static double log_blocks(const struct solver *solver, size_t tier, double block)
{
    const struct design_problem *problem = solver->problem;
    const struct locality *at = &problem->locality;
    double slope = at->S1 * pow(block, at->s);
    double wait = design_miss_seconds(problem, solver->set, tier, block) * (1 - at->floor);
    double numerator = log(wait * slope / (problem->tiers[tier].price_per_byte * at->I1)) -
                       solver->log_lambda - (at->i + 1) * log(block);

    return fmin(fmax(numerator / (slope + 1), 0), LOG_MOST_BYTES - log(block));
}

static double lagrangian(double log_block, void *context)
{
    const struct solver *solver = context;
    const struct design_problem *problem = solver->problem;
    double block = exp(log_block), sum = 0;

    for (size_t member = solver->first; member < solver->end; member++) {
        size_t tier = solver->tiers[member];
        double size = block * exp(log_blocks(solver, tier, block));

        sum += design_miss_seconds(problem, solver->set, tier, block) *
                   locality_miss_ratio(&problem->locality, size, block) +
               exp(solver->log_lambda) * problem->tiers[tier].price_per_byte * size;
    }
    return sum;
}

/* The best block size for members first to end, between the fixed sizes above and below them. */
static double shared_block(struct solver *solver, size_t first, size_t end)
{
    double least = solver->problem->least_block, most = solver->problem->most_block;

    for (size_t member = 0; member < solver->count; member++) {
        if (member < first)
            least = fmax(least, solver->fixed[member]);
        else if (solver->fixed[member] > 0)
            most = fmin(most, solver->fixed[member]);
    }
    solver->first = first;
    solver->end = end;
    return exp(search_minimum(lagrangian, solver, log(least), log(most), BLOCK_STEPS));
}

/* Neighbours whose own best block sizes would fall are pooled, and share one. */
static void choose_blocks(struct solver *solver, double *blocks)
{
    for (size_t member = 0; member < solver->count; member++) {
        size_t first = member;
        double block = solver->fixed[member];

        if (block == 0) {
            block = shared_block(solver, first, member + 1);
            while (first > 0 && solver->fixed[first - 1] == 0 && blocks[first - 1] > block)
                block = shared_block(solver, --first, member + 1);
        }
        while (first <= member)
            blocks[first++] = block;
    }
}

static void design_at(struct solver *solver, double log_lambda)
{
    double blocks[MAX_CACHES];

    solver->log_lambda = log_lambda;
    solver->design = (struct design){.used = solver->set};
    choose_blocks(solver, blocks);
    for (size_t member = 0; member < solver->count; member++) {
        size_t tier = solver->tiers[member];

        solver->design.block_size[tier] = blocks[member];
        solver->design.size_bytes[tier] =
            blocks[member] * exp(log_blocks(solver, tier, blocks[member]));
    }
    solver->nested = design_evaluate(solver->problem, &solver->design);
}

static struct solver solver_for(const struct design_problem *problem, tier_set set,
                                enum block_choice blocks)
{
    struct solver solver = {.problem = problem, .set = set};

    for (size_t tier = 0; tier < problem->cache_count; tier++) {
        if (!tier_set_has(set, tier))
            continue;
        if (blocks == BLOCKS_FIXED)
            solver.fixed[solver.count] = (double)problem->tiers[tier].block_size;
        solver.tiers[solver.count++] = tier;
    }
    return solver;
}

static double overspend(double minus_log_lambda, void *context)
{
    struct solver *solver = context;

    design_at(solver, -minus_log_lambda);
    return solver->design.cost - solver->budget;
}

static void spend_budget(struct solver *solver)
{
    design_at(solver, -search_root(overspend, solver, -MOST_LOG_LAMBDA, -LEAST_LOG_LAMBDA));
}

void macdonald_least_time(const struct design_problem *problem, enum block_choice blocks,
                          double budget, struct design *design)
{
    *design = (struct design){0};
    design_evaluate(problem, design);
    for (tier_set set = 1; set <= design_all_tiers(problem); set++) {
        struct solver solver = solver_for(problem, set, blocks);

        solver.budget = budget;
        spend_budget(&solver);
        /* The best block size can jump as λ moves, and leave money over. */
        for (size_t member = 0; member < solver.count; member++)
            solver.fixed[member] = solver.design.block_size[solver.tiers[member]];
        spend_budget(&solver);
        if (solver.nested && solver.design.cost <= budget &&
            solver.design.mean_seconds < design->mean_seconds)
            *design = solver.design;
    }
}

static double log_value(double log_lambda, void *context)
{
    struct solver *solver = context;

    design_at(solver, log_lambda);
    if (!solver->nested)
        return INFINITY;
    return solver->weight * log(solver->design.mean_seconds) +
           log(solver->base_cost + solver->design.cost);
}

void macdonald_best_value(const struct design_problem *problem, enum block_choice blocks,
                          double weight, double base_cost, struct design *design)
{
    double best = INFINITY;

    for (tier_set set = 0; set <= design_all_tiers(problem); set++) {
        struct solver solver = solver_for(problem, set, blocks);

        solver.weight = weight;
        solver.base_cost = base_cost;

        double value = log_value(
            search_minimum(log_value, &solver, LEAST_LOG_LAMBDA, MOST_LOG_LAMBDA, LAMBDA_STEPS),
            &solver);

        if (set == 0 || value < best) {
            best = value;
            *design = solver.design;
        }
    }
}
