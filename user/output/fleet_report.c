#include "output/fleet_report.h"

#include <math.h>
#include <string.h>

#include "base/printable.h"
#include "model/software.h"
#include "output/advice_json.h"
#include "output/advice_parts.h"
#include "output/json_parts.h"

#define CELL_COLUMNS 10
#define LEAST_NAME_COLUMNS 12
#define SHOWN_SERVERS 16

static const struct server_plan *chosen(const struct server *server)
{
    return &server->plans[server->chosen];
}

static struct plan_tier server_tier(const struct server *server, size_t tier)
{
    const struct model *model = &server->model;
    const struct sizing *sizing = &chosen(server)->sizing;

    if (tier == model->cache_count)
        return (struct plan_tier){0};
    return (struct plan_tier){
        .size_bytes = sizing->size_bytes[tier],
        .block_size = software_layout(model->tiers[tier].kind, sizing->size_bytes[tier],
                                      sizing->block_size[tier])
                          .block_size,
        .cost = model_cost(model, tier, sizing->size_bytes[tier]),
    };
}

/* The sum over the servers, with the block size of the one that has the most. */
static struct plan_tier fleet_tier(const struct fleet *fleet, size_t tier)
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

static double total_saving(const struct fleet *fleet)
{
    double saving = 0;

    for (size_t i = 0; i < fleet->count; i++)
        saving += server_saving(&fleet->servers[i]);
    return saving;
}

static bool too_little_everywhere(const struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->count; i++)
        if (!fleet->servers[i].too_little)
            return false;
    return true;
}

struct table {
    FILE *out;
    const struct config *config;
    bool shown[MAX_CACHES];
    int name_columns;
    double saving;
};

static void write_server(const struct table *table, const struct server *server, size_t rank)
{
    const char *slash = strrchr(server->name, '/');
    char name[256];

    copy_printable(name, sizeof(name),
                   *server->host ? server->host
                   : slash       ? slash + 1
                                 : server->name);
    fprintf(table->out, "%4zu ", rank);
    layout_cell(table->out, name, -table->name_columns);
    layout_cell(table->out, format_money(chosen(server)->cost, table->config->currency).text,
                CELL_COLUMNS + 1);
    for (size_t tier = 0; tier < server->model.cache_count; tier++)
        if (table->shown[tier])
            layout_cell(table->out, size_or_none(server_tier(server, tier).size_bytes).text,
                        CELL_COLUMNS);
    if (server->too_little) {
        fputs("  too little seen\n", table->out);
        return;
    }
    layout_cell(table->out, format_duration(server->plans[0].mean_access_seconds).text,
                CELL_COLUMNS - 1);
    layout_cell(table->out, format_duration(chosen(server)->mean_access_seconds).text,
                CELL_COLUMNS - 1);
    layout_cell(table->out,
                format_percent(table->saving > 0 ? server_saving(server) / table->saving : 0).text,
                CELL_COLUMNS - 2);
    fputc('\n', table->out);
}

static void write_servers(FILE *out, const struct fleet *fleet, const struct config *config,
                          const struct text_style *style)
{
    struct table table = {
        out, config, {0}, SCREEN_COLUMNS - 5 - (4 * CELL_COLUMNS - 3), total_saving(fleet)};
    size_t shown =
        style->details || fleet->count <= SHOWN_SERVERS ? fleet->count : SHOWN_SERVERS - 1;

    for (size_t tier = 0; tier + 1 < config->tier_count; tier++) {
        table.shown[tier] = fleet_tier(fleet, tier).size_bytes;
        table.name_columns -= table.shown[tier] ? CELL_COLUMNS : 0;
    }
    table.name_columns = (int)fmax(table.name_columns, LEAST_NAME_COLUMNS);
    layout_bold(out, style, true);
    fprintf(out, "Rank %-*s%*s", table.name_columns, "server", CELL_COLUMNS + 1, "spend");
    for (size_t tier = 0; tier + 1 < config->tier_count; tier++) {
        if (table.shown[tier]) {
            fputc(' ', out);
            layout_cell(out, config->tiers[tier].name, CELL_COLUMNS - 1);
        }
    }
    fprintf(out, "%*s%*s%*s", CELL_COLUMNS - 1, "before", CELL_COLUMNS - 1, "after",
            CELL_COLUMNS - 2, "saving");
    layout_bold(out, style, false);
    fputc('\n', out);
    for (size_t i = 0; i < shown; i++)
        write_server(&table, &fleet->servers[i], i + 1);
    if (shown < fleet->count)
        fprintf(out, "     and %s more, which --details lists\n",
                format_count((double)(fleet->count - shown)).text);
}

void fleet_write_text(FILE *out, const struct fleet *fleet, const struct config *config,
                      const struct text_style *style)
{
    struct prose prose = {""};

    prose_add(
        &prose,
        "Of %s%s for %s servers, spend %s:", format_money(fleet->budget, config->currency).text,
        config->has_budget ? "" : " (what their RAM costs)",
        format_count((double)fleet->count).text, format_money(fleet->cost, config->currency).text);
    for (size_t tier = 0; tier + 1 < config->tier_count; tier++)
        prose_add(&prose, "%s %s on %s", tier ? "," : "",
                  format_money(fleet_tier(fleet, tier).cost, config->currency).text,
                  config->tiers[tier].name);
    if (!too_little_everywhere(fleet)) {
        report_paragraph(out, style, "Buy", "%s.", prose.text);
        report_paragraph(out, style, "Speed",
                         "%s a page read across the fleet, against %s with nothing bought.",
                         format_duration(fleet->mean_access_seconds).text,
                         format_duration(fleet->before_seconds).text);
        write_servers(out, fleet, config, style);
    }
    for (size_t i = 0; i < fleet->note_count; i++)
        report_paragraph(out, style, fleet->notes[i].warning ? "Warning" : "Note", "%s",
                         fleet->notes[i].text);
}

static json_t *server_to_json(const struct fleet *fleet, size_t index)
{
    const struct server *server = &fleet->servers[index];
    json_t *tiers = json_array();

    for (size_t i = 0; i <= server->model.cache_count; i++) {
        struct plan_tier tier = server_tier(server, i);

        json_array_append_new(tiers, tier_to_json(&server->model.tiers[i], tier.size_bytes,
                                                  tier.block_size, tier.cost));
    }
    return json_pack("{sI so so ss so sf sf sf sf sf so}", "rank", (json_int_t)index + 1, "profile",
                     json_printable(server->name), "host", json_printable(server->host), "status",
                     server->too_little ? "too_little" : "ok", "psi",
                     json_number_or_null(server->model.cache_count > 1, server->psi), "cost",
                     chosen(server)->cost, "mean_access_seconds",
                     chosen(server)->mean_access_seconds, "before_seconds",
                     server->plans[0].mean_access_seconds, "weight", server->weight, "saving",
                     server_saving(server), "tiers", tiers);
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
        json_array_append_new(servers, server_to_json(fleet, i));
    return json_pack(
        "{si ss so sf sb sb so sf sf sf sf ss so so so}", "version", ADVICE_JSON_VERSION, "status",
        too_little_everywhere(fleet) ? "too_little" : "ok", "psi",
        json_number_or_null(config->tier_count > 2, fleet->psi), "budget", fleet->budget,
        "budget_assumed", !config->has_budget, "prices_assumed", config->built_in, "currency",
        json_printable(config->currency), "cost", fleet->cost, "unspent",
        fmax(fleet->budget - fleet->cost, 0), "mean_access_seconds", fleet->mean_access_seconds,
        "before_seconds", fleet->before_seconds, "weight_unit",
        fleet->per_second ? "reads_per_second" : "reads", "tiers", tiers, "servers", servers,
        "notes", notes_to_json(fleet->notes, fleet->note_count));
}
