#include "advice/arc_advice.h"

#include <math.h>

#include "advice/zpool_tiers.h"
#include "curve/arc_curves.h"

#define PASSES_A_SECOND 5
/* A limit stays if it is this near to the plan's, or if a higher one would save next to nothing. */
#define SAME_LIMIT_SHARE 0.05
#define NO_GAIN 0.005
#define NOTABLE_GAIN 0.02
/* The misses may be off by this share of themselves, and by so many for other reasons. */
#define RELATIVE_ERROR 0.25
#define LEAST_ERROR_RECORDS 200

double l2arc_feed_rate(const struct observed *machine)
{
    return PASSES_A_SECOND * (double)machine->l2arc_feed_bytes;
}

static struct arc_check check_against_arcstats(const struct forecast *forecast)
{
    const struct observed *machine = &forecast->profile->observed;
    struct arc_check check = {.available = forecast->profile->heard.unheard_seconds == 0,
                              .observed = (double)machine->arc_data_misses};
    double pages = 0, distinct = 0, weight = 1;

    for (size_t i = 0; i < forecast_pool_count(forecast); i++) {
        if (!arc_is_sized(forecast_of_pool(forecast, i)->profile))
            continue;

        struct arc_traffic traffic = arc_traffic_of(forecast_of_pool(forecast, i));

        check.predicted += traffic.missed_records;
        pages += traffic.today.pages;
        distinct += traffic.distinct_records;
        weight = traffic.l2.points[0].weight;
    }
    check.pages = check.predicted > 0 ? pages / check.predicted : 1;
    check.predicted_if_warm = fmax(check.predicted - fmin((double)machine->arc_at_start_bytes /
                                                              PAGE_BYTES / fmax(check.pages, 0.125),
                                                          check.predicted),
                                   0);

    double share = RELATIVE_ERROR + 2 * sqrt((weight - 1) / fmax(distinct, weight));

    check.agrees = check.observed <= check.predicted * (1 + share) + LEAST_ERROR_RECORDS &&
                   check.observed >= check.predicted_if_warm * (1 - share) - LEAST_ERROR_RECORDS;
    return check;
}

/* The ARC's limit covers the headers of the L2ARCs too. */
static void divide_plan(struct arc_advice *arc, const struct model *model,
                        const struct forecast *forecast, const struct plan *plan)
{
    double cache = (double)plan->tiers[0].cache_bytes, own = cache;

    arc->header_bytes = arc->l2arc_bytes = 0;
    if (forecast->pools && forecast->pools->list[0].side)
        own = ram_share_own(&forecast->pools->split.arc, cache);
    for (size_t pool = 0; pool < model_pool_count(model); pool++) {
        struct plan part;

        model_plan_of_pool(model, plan, pool, &part);
        for (size_t i = 1; i < model->cache_count; i++) {
            if (!model_of_pool(model, pool)->tiers[i].kind->of_zfs)
                continue;
            arc->header_bytes += part.tiers[i].metadata_ram_bytes;
            arc->l2arc_bytes += part.tiers[i].size_bytes;
        }
    }
    arc->page_cache_bytes = (uint64_t)(cache - own);
    arc->limit_bytes =
        (uint64_t)fmax(own + (double)arc->header_bytes, LEAST_ARC_LIMIT_BYTES) / MIB * MIB;
}

static bool differs(uint64_t limit_bytes, const struct observed *machine)
{
    return fabs((double)limit_bytes / (double)machine->arc_max_bytes - 1) > SAME_LIMIT_SHARE;
}

static bool is_sized(const struct model *model, const struct forecast *forecast)
{
    bool any = false;

    for (size_t pool = 0; pool < model_pool_count(model); pool++)
        any |= model_of_pool(model, pool)->has_arc;
    return any && zpools_are_sized(forecast->profile) && model->tiers[0].kind->is_ram;
}

void keep_arc_limit_if_as_good(struct plan *plan, const struct model *model,
                               const struct forecast *forecast, enum goal goal)
{
    const struct observed *machine = &forecast->profile->observed;
    struct sizing kept = plan->sizing;
    struct arc_advice arc;
    struct plan unchanged;

    if (!is_sized(model, forecast) || (goal != GOAL_BUDGET && goal != GOAL_VALUE) ||
        !model->tiers[0].owned_bytes || plan->tiers[0].cost > 0)
        return;
    divide_plan(&arc, model, forecast, plan);
    kept.today_ram_bytes = kept.size_bytes[0];
    model_evaluate(model, &kept, &unchanged);
    /* Today's traffic holds only while headers leave today's ARC about as it is. */
    if (arc.limit_bytes > machine->arc_max_bytes &&
        (double)arc.header_bytes < (double)machine->l2arc_header_bytes +
                                       SAME_LIMIT_SHARE * (double)machine->arc_reach_bytes &&
        plan->total_seconds >= (1 - NO_GAIN) * unchanged.total_seconds)
        *plan = unchanged;
}

/*
 * A limit is lowered only to give RAM to a page cache, or if less was asked for. A plan for a new
 * server, or one that is short of RAM and not of the limit, is no reason to starve this one's ARC.
 */
static bool needs_limit(const struct arc_advice *arc, const struct plan *plan,
                        const struct model *model, const struct observed *machine, enum goal goal)
{
    if (plan_keeps_arc_limit(plan) || !differs(arc->limit_bytes, machine))
        return false;
    if (arc->limit_bytes > machine->arc_max_bytes)
        return true;
    if (goal == GOAL_SIZES || goal == GOAL_SHRINK)
        return arc->page_cache_bytes ||
               (double)arc->limit_bytes < SAME_RAM_SHARE * (double)machine->arc_reach_bytes;
    return arc->page_cache_bytes && model->tiers[0].owned_bytes;
}

uint64_t arc_new_limit(const struct model *model, const struct forecast *forecast,
                       const struct plan *plan)
{
    struct arc_advice arc;

    if (!is_sized(model, forecast))
        return 0;
    divide_plan(&arc, model, forecast, plan);
    return needs_limit(&arc, plan, model, &forecast->profile->observed, GOAL_BUDGET)
               ? arc.limit_bytes
               : 0;
}

static void find_free_gain(struct arc_advice *arc, const struct model *model,
                           const struct forecast *forecast, const struct plan *today)
{
    const struct observed *machine = &forecast->profile->observed;
    double room = observed_only_arc(machine)
                      ? (double)machine->memory_bytes - (double)observed_taken_bytes(machine)
                      : 0;
    struct sizing sizing = today->sizing;
    struct arc_advice best = {0};
    struct plan plan;

    sizing.today_ram_bytes = 0;
    if (!model->tiers[0].owned_bytes)
        sizing.size_bytes[0] = model->tiers[0].reserved_bytes +
                               (uint64_t)fmax(room, (double)machine->page_cache_bytes);
    model_evaluate(model, &sizing, &plan);
    divide_plan(&best, model, forecast, &plan);

    double least = best.limit_bytes < machine->arc_reach_bytes ? LEAST_GAIN_TO_LOWER : NOTABLE_GAIN;

    if (!differs(best.limit_bytes, machine) ||
        plan.total_seconds >= (1 - least) * today->total_seconds)
        return;
    arc->free_limit_bytes = best.limit_bytes;
    arc->free_speedup = today->mean_access_seconds / plan.mean_access_seconds;
}

struct arc_advice arc_advice_find(const struct model *model, const struct forecast *forecast,
                                  const struct answer *answer, const struct today *today,
                                  enum goal goal)
{
    const struct observed *machine = &forecast->profile->observed;
    struct arc_advice arc = {.known = true};

    if (!is_sized(model, forecast))
        return (struct arc_advice){0};
    arc.check = check_against_arcstats(forecast);
    divide_plan(&arc, model, forecast, &answer->plan);
    arc.needed_bytes =
        plan_keeps_arc_limit(&answer->plan) ? machine->arc_reach_bytes : arc.limit_bytes;
    arc.changes = needs_limit(&arc, &answer->plan, model, machine, goal);
    if (!arc.changes)
        arc.limit_bytes = machine->arc_max_bytes;
    find_free_gain(&arc, model, forecast, &today->plan);
    return arc;
}
