#include "model/frontier.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "model/pool_plans.h"

static int by_cost(const void *left, const void *right)
{
    const struct frontier_point *a = left, *b = right;

    if (a->cost != b->cost)
        return a->cost < b->cost ? -1 : 1;
    return (a->value > b->value) - (a->value < b->value);
}

/* A real policy gains a little even beneath a RAM that holds everything, by copying whole blocks.
 */
static double least_gain(const struct model *model)
{
    for (size_t i = 0; i < model->cache_count; i++)
        if (model->table_count[i] && model->tables[i][0]->copying)
            return 1e-3;
    return 1e-12;
}

void frontier_build(struct frontier *frontier, const struct model *model, enum objective objective,
                    enum precision precision)
{
    struct sizings found =
        (model->pool_count ? pool_candidates : tier_candidates)(model, objective, precision);
    struct frontier_point *points = xcalloc(found.count, sizeof(*points));
    double gain = least_gain(model_of_pool(model, model->lead));
    size_t tried = 0, count = 0;

    for (size_t i = 0; i < found.count; i++) {
        struct plan plan;

        model_evaluate(model, &found.list[i], &plan);
        if (!plan.overfills_ram || (!tried && i + 1 == found.count))
            points[tried++] =
                (struct frontier_point){plan.cost, objective_value(&plan, objective), plan.sizing};
    }
    qsort(points, tried, sizeof(*points), by_cost);
    for (size_t i = 0; i < tried; i++)
        if (!count || points[i].value < points[count - 1].value * (1 - gain))
            points[count++] = points[i];
    *frontier = (struct frontier){count, xreallocarray(points, count, sizeof(*points))};
    free(found.list);
}

struct frontier frontier_of(const struct plan *plan)
{
    struct frontier frontier = {1, xcalloc(1, sizeof(*frontier.points))};

    frontier.points[0] = (struct frontier_point){plan->cost, plan->total_seconds, plan->sizing};
    return frontier;
}

void frontier_free(struct frontier *frontier)
{
    free(frontier->points);
    *frontier = (struct frontier){0};
}

const struct frontier_point *frontier_at(const struct frontier *frontier, double budget)
{
    size_t low = 0, high = frontier->count - 1;

    while (low < high) {
        size_t middle = high - (high - low) / 2;

        if (affordable(frontier->points[middle].cost, budget))
            low = middle;
        else
            high = middle - 1;
    }
    return &frontier->points[low];
}

const struct frontier_point *frontier_reaching(const struct frontier *frontier, double value)
{
    for (size_t i = 0; i < frontier->count; i++)
        if (frontier->points[i].value <= value * (1 + 1e-12))
            return &frontier->points[i];
    return NULL;
}
