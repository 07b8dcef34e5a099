#include "output/json/fleet_json.h"

#include <math.h>

#include "output/json/advice_json.h"
#include "output/json/traffic_json.h"

static json_t *server_to_json(const struct fleet *fleet, size_t index)
{
    const struct server *server = &fleet->servers[index];
    uint64_t limit = server_chosen(server)->arc_limit_bytes;
    json_t *tiers = json_array();

    for (size_t i = 0; i <= server->model.cache_count; i++) {
        struct plan_tier tier = server_tier(server, i);

        json_array_append_new(tiers, tier_to_json(&server->model.tiers[i], tier.size_bytes,
                                                  tier.block_size, tier.cost));
    }
    return json_pack("{sI so so ss so sf so so sf so sb so so so}", "rank", (json_int_t)index + 1,
                     "profile", json_printable(server->name), "host", json_printable(server->host),
                     "status", server->too_little ? "too_little" : "ok", "psi",
                     json_number_or_null(server->model.cache_count > 1, server->psi), "cost",
                     server_chosen(server)->cost, "mean_access_seconds",
                     json_finite(server_chosen(server)->mean_access_seconds), "before_seconds",
                     json_finite(server->plans[0].mean_access_seconds), "weight", server->weight,
                     "saving", json_finite(server_saving(server)), "saturated",
                     isnan(server_chosen(server)->mean_access_seconds), "horizon_seconds",
                     json_number_or_null(server->has_forecast && server->horizon_seconds > 0,
                                         server->horizon_seconds),
                     "arc_limit_bytes", limit ? json_integer((json_int_t)limit) : json_null(),
                     "tiers", tiers);
}

json_t *fleet_to_json(const struct fleet *fleet, const struct config *config)
{
    json_t *tiers = json_array(), *servers = json_array();

    for (size_t i = 0; i < config->tier_count; i++) {
        struct plan_tier tier = fleet_tier(fleet, i);

        json_array_append_new(
            tiers, tier_to_json(&config->tiers[i], tier.size_bytes, tier.block_size, tier.cost));
    }
    for (size_t i = 0; i < fleet->count; i++)
        json_array_append_new(servers, fleet->servers[i].light
                                           ? leave_out_hits(server_to_json(fleet, i))
                                           : server_to_json(fleet, i));

    bool timed = !fleet_light_count(fleet);

    return json_pack("{si ss so sf sb sb so sf sf so so sb ss so so so}", "version",
                     ADVICE_JSON_VERSION, "status",
                     fleet_saw_too_little(fleet) ? "too_little" : "ok", "psi",
                     json_number_or_null(config->tier_count > 2, fleet->psi), "budget",
                     fleet->budget, "budget_assumed", !config->has_budget, "prices_assumed",
                     config->built_in, "currency", json_printable(config->currency), "cost",
                     fleet->cost, "unspent", fmax(fleet->budget - fleet->cost, 0),
                     "mean_access_seconds", json_number_or_null(timed, fleet->mean_access_seconds),
                     "before_seconds", json_number_or_null(timed, fleet->before_seconds),
                     "saturated", isnan(fleet->mean_access_seconds), "weight_unit",
                     fleet->per_second ? "reads_per_second" : "reads", "tiers", tiers, "servers",
                     servers, "notes", findings_to_json(&fleet->findings, config->currency));
}
