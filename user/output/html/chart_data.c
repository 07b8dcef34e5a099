#include "output/html/chart_data.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "curve/curve_point.h"
#include "output/html/traffic_chart.h"
#include "output/json/json_values.h"
#include "output/text/advice_parts.h"

#define BINS_PER_POINT 4
#define VISIBLE_DROP 0.002 /* of the miss ratio inside one bin: both its edges are drawn */
#define SPLIT_STEPS 80
#define MOST_DECADES 8

static const double round_budgets[] = {1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8};

static bool worth_drawing(const struct curve *curve, unsigned bin)
{
    if (bin == curve->first_bin || bin == curve->last_bin || (bin + 1) % BINS_PER_POINT == 0)
        return true;
    return fmax(curve->misses[bin - 1] - curve->misses[bin],
                curve->misses[bin] - curve->misses[bin + 1]) > VISIBLE_DROP * curve->references;
}

static void add_curve(json_t *curves, const struct curve_source *source, size_t level,
                      enum curve_view view)
{
    struct curve curve;

    curve_get(&curve, source, level, CLASSES_READS, view);
    if (curve.references == 0)
        return;

    json_t *points = json_array();

    for (unsigned bin = curve.first_bin; bin <= curve.last_bin; bin++) {
        if (!worth_drawing(&curve, bin))
            continue;

        struct curve_point point = curve_point_at(&curve, curve_capacity(&curve, bin));

        json_array_append_new(points,
                              json_pack("[Ifff]", (json_int_t)point.capacity_bytes,
                                        point.miss_ratio, point.forecast_low, point.forecast_high));
    }
    json_array_append_new(
        curves, json_pack("{s:o,s:I,s:o,s:o}", "name",
                          json_sprintf("%s%s", format_size((double)curve.block_size).text,
                                       view == CURVE_PAGE_CACHE ? " page cache" : ""),
                          "block_size", (json_int_t)curve.block_size, "seen",
                          json_number_or_null(curve.origin == CURVE_FORECAST, curve.measured_bytes),
                          "points", points));
}

static json_t *curves_data(const struct curve_source *source)
{
    json_t *curves = json_array();

    for (size_t level = 0; level < source->level_count; level++)
        add_curve(curves, source, level, CURVE_ANY_CACHE);
    if (curve_source_references(source, CLASSES_DIRECT & CLASSES_READS) > 0)
        add_curve(curves, source, 0, CURVE_PAGE_CACHE);
    return curves;
}

/* Whatever the page shows as text is formatted here, as it is in the other reports. */
static json_t *plan_data(const struct advice *advice, const struct plan *plan, double money)
{
    const char *currency = advice->config->currency;

    json_t *tiers = json_array();

    for (size_t i = 0; i < advice->model.cache_count; i++) {
        const struct plan_tier *tier = &plan->tiers[i];

        json_array_append_new(tiers,
                              json_pack("{s:I,s:I,s:s,s:s}", "size", (json_int_t)tier->size_bytes,
                                        "cache", (json_int_t)tier->cache_bytes, "size_text",
                                        size_or_none(tier->size_bytes).text, "cost_text",
                                        format_money(tier->cost, currency).text));
    }
    return json_pack("{s:o,s:s,s:s,s:o,s:s,s:s,s:o}", "money", json_finite(money), "money_text",
                     format_money(money, currency).text, "cost_text",
                     format_money(plan->cost, currency).text, "seconds",
                     json_finite(plan->mean_access_seconds), "seconds_text",
                     format_plan_time(plan->mean_access_seconds).text, "hit_text",
                     format_percent(plan->hit_ratio).text, "tiers", tiers);
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Sorts, and returns how many different numbers there are. */
static size_t sort_distinct(double *numbers, size_t count)
{
    size_t kept = 0;

    qsort(numbers, count, sizeof(*numbers), compare_numbers);
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || numbers[i] > numbers[kept - 1])
            numbers[kept++] = numbers[i];
    return kept;
}

/* The budget, divided in every way between the first tier and the others. */
static json_t *splits_data(const struct advice *advice)
{
    double money[SPLIT_STEPS + 2] = {advice->answer.plan.tiers[0].cost};
    json_t *splits = json_array();

    for (size_t i = 0; i <= SPLIT_STEPS; i++)
        money[i + 1] = advice->answer.budget * (double)i / SPLIT_STEPS;
    for (size_t i = 0, count = sort_distinct(money, ARRAY_LENGTH(money)); i < count; i++) {
        struct plan plan = advice->answer.plan;

        if (money[i] != advice->answer.plan.tiers[0].cost)
            split_budget(&advice->model, &advice->answer, 0, money[i], &plan);
        if (plan.total_seconds < INFINITY && affordable(plan.cost, advice->answer.budget) &&
            affordable(plan.tiers[0].cost, money[i]))
            json_array_append_new(splits, plan_data(advice, &plan, money[i]));
    }
    return splits;
}

/* From well below the budget and the last crossover to where money stops buying anything. */
static void budget_range(const struct advice *advice, double *least, double *most)
{
    const struct frontier *frontier = &advice->frontier;
    double useful = frontier->points[frontier->count - 1].cost, crossover = 0;
    double budget = advice->answer.budget > 0 ? advice->answer.budget : useful > 0 ? useful : 1;

    for (size_t i = 0; i < advice->model.cache_count; i++)
        crossover = fmax(crossover, advice->crossovers[i]);
    *most = 2 * fmax(fmax(budget, crossover), fmin(useful, 100 * budget));
    *least = (useful > 0 ? fmin(budget, useful) : budget) / 50;
    if (crossover > *least / 10)
        *least = fmin(*least, crossover / 3);
    *least = fmax(*least, fmin(SMALLEST_COIN, budget / 10));
    *least = fmax(fmax(*least, frontier->points[0].cost), *most * pow(10, -MOST_DECADES));
}

/* The slider's stops: round amounts, the budget itself, and each crossover. */
static json_t *budgets_data(const struct advice *advice)
{
    double budgets[(MOST_DECADES + 2) * ARRAY_LENGTH(round_budgets) + MAX_CACHES + 1], least, most;
    json_t *stops = json_array();
    size_t count = 0;

    budget_range(advice, &least, &most);
    for (int decade = 0; decade < MOST_DECADES + 2; decade++) {
        for (size_t i = 0; i < ARRAY_LENGTH(round_budgets); i++) {
            double budget = round_budgets[i] * pow(10, floor(log10(least)) + decade);

            if (budget >= least && budget <= most &&
                fabs(budget - advice->answer.budget) > budget * 0.01)
                budgets[count++] = budget;
        }
    }
    for (size_t i = 0; i < advice->model.cache_count; i++)
        if (advice->crossovers[i] >= least)
            budgets[count++] = advice->crossovers[i];
    budgets[count++] = advice->answer.budget > 0 ? advice->answer.budget : most;
    count = sort_distinct(budgets, count);
    for (size_t i = 0; i < count; i++) {
        struct plan plan;

        market_plan_at(advice_market(advice), budgets[i], &plan);
        json_array_append_new(stops, plan_data(advice, &plan, budgets[i]));
    }
    return stops;
}

static json_t *tiers_data(const struct advice *advice)
{
    json_t *tiers = json_array();

    for (size_t i = 0; i < advice->model.cache_count; i++) {
        double enters_at = advice->crossovers[i];

        json_array_append_new(
            tiers, json_pack("{s:s,s:I,s:o,s:s}", "name", advice->model.tiers[i].name, "owned",
                             (json_int_t)advice->model.tiers[i].owned_bytes, "enters_at",
                             json_finite(enters_at >= 0 ? enters_at : NAN), "enters_text",
                             format_money(fmax(0, enters_at), advice->config->currency).text));
    }
    return tiers;
}

json_t *html_data(const struct advice *advice)
{
    struct curve_source curves = forecast_curves(&advice->forecast, FORECAST_RANGE);
    json_t *data = json_pack("{s:o}", "curves", curves_data(&curves));

    if (advice->answer.status == ANSWER_TOO_LITTLE)
        return data;
    json_object_set_new(data, "budget", json_finite(advice->answer.budget));
    json_object_set_new(data, "one_unit",
                        json_string(format_money(1, advice->config->currency).text));
    json_object_set_new(data, "tiers", tiers_data(advice));
    json_object_set_new(data, "plan",
                        plan_data(advice, &advice->answer.plan, advice->answer.plan.tiers[0].cost));
    json_object_set_new(data, "today", plan_data(advice, &advice->today.plan, 0));
    json_object_set_new(data, "knows_today", json_boolean(advice->today.known));
    json_object_set_new(data, "light", json_boolean(advice_is_light(advice)));
    json_object_set_new(data, "traffic", html_traffic_data(advice));
    json_object_set_new(data, "splits", splits_data(advice));
    json_object_set_new(data, "budgets", budgets_data(advice));
    return data;
}
