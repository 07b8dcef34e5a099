#include "advice/fleet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "advice/basis.h"
#include "advice/doubts.h"
#include "advice/forecast_model.h"
#include "advice/worthwhile.h"
#include "advice/zpool_tiers.h"
#include "base/alloc.h"
#include "base/money.h"
#include "base/printable.h"
#include "model/allocate.h"

/* In a larger fleet each server's rounding matters less than the time to load them all. */
#define SMALL_FLEET 64

static void keep_plans(struct server *server, const struct model *model,
                       const struct forecast *forecast, const struct frontier *frontier)
{
    server->plan_count = frontier->count;
    server->plans = xcalloc(frontier->count, sizeof(*server->plans));
    for (size_t i = 0; i < frontier->count; i++) {
        const struct frontier_point *point = &frontier->points[i];
        struct plan plan;

        model_evaluate(model, &point->sizing, &plan);
        keep_arc_limit_if_as_good(&plan, model, forecast, GOAL_BUDGET);
        server->plans[i] = (struct server_plan){point->cost,
                                                point->value,
                                                plan.mean_access_seconds,
                                                arc_new_limit(model, forecast, &plan),
                                                {{0}}};
        for (size_t tier = 0; tier < model->cache_count; tier++)
            server->plans[i].tiers[tier] = (struct server_tier){
                plan.tiers[tier].size_bytes, plan.tiers[tier].block_size, plan.tiers[tier].cost};
    }
}

int server_init(struct server *server, const char *name, const struct profile *profile,
                const struct config *config, size_t fleet_size, struct error *err)
{
    struct forecast forecast;
    struct model model = {0};
    struct frontier frontier;
    struct plan owned;

    if (forecast_for_advice(&forecast, profile, config, config->horizon, err))
        return -1;
    if (forecast_model_open(&model, &forecast, FORECAST_PLAN, config, err) ||
        check_question(config, &model, profile, err)) {
        model_free(&model);
        forecast_free(&forecast);
        return -1;
    }
    weigh_pools_evidence(&forecast, &model);
    *server = (struct server){
        .light = profile->observed.light,
        .name = name,
        .model = model,
        .default_budget = default_budget(&profile->observed, config),
        .too_little = too_little_seen(profile),
        .has_forecast = forecast.active,
        .stored_assumed = forecast.active && !forecast_knows_stored(&forecast),
        .undecided = forecast_knows_stored(&forecast) && forecast.evidence != RETURN_SEEN,
        .horizon_seconds = forecast.seconds,
        .zfs_unsized = profile->observed.arc_reach_bytes && !too_little_seen(profile) &&
                       (config->ideal_lru || !zpools_are_sized(profile)),
        .knows_today = profile->observed.page_cache_bytes != 0,
    };
    copy_printable(server->host, sizeof(server->host), profile->host);
    plan_owned(&model, &owned);
    server->psi = model.cache_count > 1 ? model_psi(&model, &owned, 0, 1) : 0;
    if (server->too_little)
        frontier = frontier_of(&owned);
    else
        frontier_build(&frontier, &model, OBJECTIVE_TIME,
                       fleet_size <= SMALL_FLEET ? PRECISION_FINE : PRECISION_COARSE);
    if (forecast.active)
        frontier_keep_worthwhile(&frontier, &forecast, config);
    else
        frontier_drop_if_flat(&frontier);
    keep_plans(server, &model, &forecast, &frontier);
    memset(server->model.table_count, 0, sizeof(server->model.table_count));
    server->model.storage = NULL;
    server->model.page_cache = NULL;
    server->model.pools = NULL;
    server->model.pool_count = 0;
    frontier_free(&frontier);
    model_free(&model);
    forecast_free(&forecast);
    return 0;
}

const struct server_plan *server_chosen(const struct server *server)
{
    return &server->plans[server->chosen];
}

struct plan_tier server_tier(const struct server *server, size_t tier)
{
    if (tier == server->model.cache_count)
        return (struct plan_tier){0};

    const struct server_tier *kept = &server_chosen(server)->tiers[tier];

    return (struct plan_tier){
        .size_bytes = kept->size_bytes, .block_size = kept->block_size, .cost = kept->cost};
}

struct plan_tier fleet_tier(const struct fleet *fleet, size_t tier)
{
    struct plan_tier sum = {0}, largest = {0};

    for (size_t i = 0; i < fleet->count; i++) {
        struct plan_tier part = server_tier(&fleet->servers[i], tier);

        sum.size_bytes += part.size_bytes;
        sum.cost += part.cost;
        if (!i || part.size_bytes > largest.size_bytes)
            largest = part;
    }
    sum.block_size = largest.block_size;
    return sum;
}

size_t fleet_light_count(const struct fleet *fleet)
{
    size_t count = 0;

    for (size_t i = 0; i < fleet->count; i++)
        count += fleet->servers[i].light;
    return count;
}

bool fleet_saw_too_little(const struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->count; i++)
        if (!fleet->servers[i].too_little)
            return false;
    return true;
}

/* The waiting that the chosen plan saves. Where a plan saturates, this is only a rank. */
static double ranked_saving(const struct server *server)
{
    return server->weight *
           (server->plans[0].total_seconds - server->plans[server->chosen].total_seconds);
}

double server_saving(const struct server *server)
{
    bool timed =
        !isnan(server->plans[0].mean_access_seconds + server_chosen(server)->mean_access_seconds);

    return timed ? ranked_saving(server) : NAN;
}

static int by_saving(const void *left, const void *right)
{
    double a = ranked_saving(left), b = ranked_saving(right);

    if (a != b)
        return a > b ? -1 : 1;
    return strcmp(((const struct server *)left)->name, ((const struct server *)right)->name);
}

static void choose_plans(struct fleet *fleet)
{
    struct tradeoff *lists = xcalloc(fleet->count, sizeof(*lists));
    size_t *chosen = xcalloc(fleet->count, sizeof(*chosen));

    for (size_t i = 0; i < fleet->count; i++) {
        const struct server *server = &fleet->servers[i];

        lists[i] = (struct tradeoff){server->plan_count,
                                     xcalloc(server->plan_count, sizeof(struct tradeoff_point))};
        for (size_t j = 0; j < server->plan_count; j++)
            lists[i].points[j] =
                (struct tradeoff_point){.cost = server->plans[j].cost,
                                        .value = server->weight * server->plans[j].total_seconds};
    }
    allocate(lists, fleet->count, fleet->budget, chosen);
    for (size_t i = 0; i < fleet->count; i++) {
        fleet->servers[i].chosen = chosen[i];
        free(lists[i].points);
    }
    free(chosen);
    free(lists);
}

static void add_up(struct fleet *fleet)
{
    double weight = 0;

    for (size_t i = 0; i < fleet->count; i++)
        weight += fleet->servers[i].weight;
    for (size_t i = 0; i < fleet->count; i++) {
        const struct server *server = &fleet->servers[i];
        double share = weight > 0 ? server->weight / weight : 0;

        fleet->cost += server->plans[server->chosen].cost;
        fleet->psi += server->psi / (double)fleet->count;
        if (share == 0)
            continue;
        fleet->mean_access_seconds += share * server->plans[server->chosen].mean_access_seconds;
        fleet->before_seconds += share * server->plans[0].mean_access_seconds;
    }
}

static const char *repeated_host(const struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->count; i++)
        for (size_t j = 0; j < i && *fleet->servers[i].host; j++)
            if (strcmp(fleet->servers[i].host, fleet->servers[j].host) == 0)
                return fleet->servers[i].host;
    return NULL;
}

static void find_fleet_warnings(struct findings *findings, const struct fleet *fleet,
                                const struct config *config)
{
    double too_little = 0, saturated = 0, unknown = 0, unsized = 0;
    const char *host = repeated_host(fleet);
    bool from_scratch = false;

    for (size_t i = 0; i < fleet->count; i++) {
        const struct server *server = &fleet->servers[i];
        bool owns_ram = server->model.tiers[0].owned_bytes;

        too_little += server->too_little;
        unsized += server->zfs_unsized;
        saturated += !server->too_little && isnan(server_chosen(server)->mean_access_seconds);
        unknown += config->add_to_today && !owns_ram;
        from_scratch |= server->knows_today && !owns_ram;
    }
    if (too_little)
        FIND(findings, WARNING, FLEET_TOO_LITTLE, .numbers = {too_little});
    if (saturated)
        FIND(findings, WARNING, FLEET_SATURATED, .numbers = {saturated});
    if (unsized)
        FIND(findings, WARNING, FLEET_ZFS_UNSIZED, .numbers = {unsized});
    if (host)
        FIND(findings, WARNING, FLEET_REPEATED_HOST, .names = {host});
    if (!fleet->per_second)
        FIND(findings, WARNING, FLEET_NO_DURATION);
    if (unknown)
        FIND(findings, WARNING, FLEET_NOTHING_OWNED, .numbers = {unknown});
    if (from_scratch)
        FIND(findings, NOTE, FLEET_FROM_SCRATCH);
}

static void find_fleet_assumptions(struct findings *findings, const struct fleet *fleet,
                                   const struct config *config)
{
    double latencies = 0, bandwidths = 0;

    for (size_t i = 0; i < fleet->count; i++) {
        latencies += fleet->servers[i].model.backing_source == LATENCY_ASSUMED;
        bandwidths += fleet->servers[i].model.bandwidth_assumed;
    }
    find_assumed_prices(findings, config);
    if (fleet_light_count(fleet))
        FIND(findings, ASSUMPTION, FLEET_LIGHT, .numbers = {(double)fleet_light_count(fleet)});
    if (latencies)
        FIND(findings, ASSUMPTION, FLEET_ASSUMED_LATENCY,
             .numbers = {ASSUMED_LATENCY_SECONDS, latencies});
    if (bandwidths)
        FIND(findings, ASSUMPTION, FLEET_ASSUMED_BANDWIDTH,
             .numbers = {ASSUMED_BANDWIDTH, bandwidths});
}

static void find_fleet_forecasts(struct findings *findings, const struct fleet *fleet,
                                 const struct config *config)
{
    double short_watches = 0, undecided = 0, assumed = 0;

    for (const struct server *server = fleet->servers; server < fleet->servers + fleet->count;
         server++) {
        short_watches += !server->has_forecast && !server->too_little;
        undecided += server->undecided;
        assumed += server->stored_assumed;
    }
    if (short_watches && config->horizon.kind == HORIZON_DEFAULT)
        FIND(findings, NOTE, FLEET_NO_FORECAST, .numbers = {short_watches});
    if (undecided)
        FIND(findings, NOTE, FLEET_UNDECIDED, .numbers = {undecided});
    if (assumed)
        FIND(findings, ASSUMPTION, FLEET_ASSUMED_STORED, .numbers = {assumed});
}

int fleet_spread(struct fleet *fleet, const struct config *config, struct error *err)
{
    bool must_own_ram = !config->add_to_today && fleet_light_count(fleet);
    double least = 0;

    fleet->per_second = true;
    fleet->budget = config->has_budget ? config->budget : 0;
    for (size_t i = 0; i < fleet->count; i++) {
        const struct server *server = &fleet->servers[i];

        fleet->per_second &= server->model.measured_rate > 0 || server->too_little;
        fleet->budget += config->has_budget ? 0 : server->default_budget;
        least += server->plans[0].cost;
    }
    for (size_t i = 0; must_own_ram && i < fleet->count; i++)
        if (!fleet->servers[i].light && !fleet->servers[i].model.tiers[0].owned_bytes &&
            fleet->servers[i].model.tiers[0].kind->is_ram)
            return error_usage(err,
                               "servers watched with --light keep their RAM, but %s would be "
                               "equipped from nothing; give --add",
                               fleet->servers[i].name);
    if (!affordable(least, fleet->budget))
        return error_set(err,
                         "a budget of %s does not cover the RAM that the servers reserve, which "
                         "costs %s; raise the budget, or use --add",
                         format_money(fleet->budget, config->currency).text,
                         format_money(least, config->currency).text);
    for (size_t i = 0; i < fleet->count; i++) {
        struct server *server = &fleet->servers[i];

        server->weight = fleet->per_second ? server->model.measured_rate : server->model.reads;
    }
    choose_plans(fleet);
    qsort(fleet->servers, fleet->count, sizeof(*fleet->servers), by_saving);
    add_up(fleet);
    find_fleet_warnings(&fleet->findings, fleet, config);
    find_fleet_assumptions(&fleet->findings, fleet, config);
    find_fleet_forecasts(&fleet->findings, fleet, config);
    return 0;
}

void fleet_free(struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->count; i++)
        free(fleet->servers[i].plans);
    free(fleet->servers);
    *fleet = (struct fleet){0};
}
