#include "output/text/fleet_text.h"

#include <math.h>
#include <string.h>

#include "base/printable.h"

#include "output/text/advice_parts.h"

#define CELL_COLUMNS 10
#define LEAST_NAME_COLUMNS 12
#define SHOWN_SERVERS 16
#define SHOWN_LIMITS 3

static double total_saving(const struct fleet *fleet)
{
    double saving = 0;

    for (size_t i = 0; i < fleet->count; i++)
        saving += server_saving(&fleet->servers[i]);
    return saving;
}

struct server_table {
    FILE *out;
    const struct config *config;
    bool shown[MAX_CACHES];
    int name_columns;
    double saving;
};

struct server_name {
    char text[256];
};

static struct server_name name_of(const struct server *server)
{
    const char *slash = strrchr(server->name, '/');
    struct server_name name;

    copy_printable(name.text, sizeof(name.text),
                   *server->host ? server->host
                   : slash       ? slash + 1
                                 : server->name);
    return name;
}

static void write_server(const struct server_table *table, const struct server *server, size_t rank)
{
    fprintf(table->out, "%4zu ", rank);
    layout_cell(table->out, name_of(server).text, -table->name_columns);
    layout_cell(table->out, format_money(server_chosen(server)->cost, table->config->currency).text,
                CELL_COLUMNS + 1);
    for (size_t tier = 0; tier < server->model.cache_count; tier++)
        if (table->shown[tier])
            layout_cell(table->out, size_or_none(server_tier(server, tier).size_bytes).text,
                        CELL_COLUMNS);
    if (server->too_little) {
        fputs("  too little seen\n", table->out);
        return;
    }
    layout_cell(table->out, format_plan_time(server->plans[0].mean_access_seconds).text,
                CELL_COLUMNS);
    layout_cell(table->out, format_plan_time(server_chosen(server)->mean_access_seconds).text,
                CELL_COLUMNS);
    layout_cell(
        table->out,
        isnan(table->saving)
            ? "-"
            : format_percent(table->saving > 0 ? server_saving(server) / table->saving : 0).text,
        CELL_COLUMNS - 2);
    fputc('\n', table->out);
}

static void write_servers(FILE *out, const struct fleet *fleet, const struct config *config,
                          const struct text_style *style)
{
    struct server_table table = {
        out, config, {0}, SCREEN_COLUMNS - 5 - (4 * CELL_COLUMNS - 1), total_saving(fleet)};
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
    fprintf(out, "%*s%*s%*s", CELL_COLUMNS, "before", CELL_COLUMNS, "after", CELL_COLUMNS - 2,
            "saving");
    layout_bold(out, style, false);
    fputc('\n', out);
    for (size_t i = 0; i < shown; i++)
        write_server(&table, &fleet->servers[i], i + 1);
    if (shown < fleet->count)
        fprintf(out, "     and %s more, which --details lists\n",
                format_count((double)(fleet->count - shown)).text);
}

static void write_speed_of_fleet(FILE *out, const struct fleet *fleet,
                                 const struct text_style *style)
{
    struct short_text time = format_plan_time(fleet->mean_access_seconds);

    if (isnan(fleet->mean_access_seconds))
        report_paragraph(out, style, "Speed", "This plan cannot keep up with the rate.");
    else if (fleet_light_count(fleet))
        report_paragraph(
            out, style, "Speed", "%s of the waiting for storage is left.",
            isnan(fleet->before_seconds)
                ? "Little"
                : format_percent(fleet->before_seconds > 0
                                     ? fleet->mean_access_seconds / fleet->before_seconds
                                     : 1)
                      .text);
    else if (isnan(fleet->before_seconds))
        report_paragraph(
            out, style, "Speed",
            "%s a page read across the fleet, which with nothing bought would not keep up.",
            time.text);
    else
        report_paragraph(out, style, "Speed",
                         "%s a page read across the fleet, against %s with nothing bought.",
                         time.text, format_duration(fleet->before_seconds).text);
}

static void write_horizon(FILE *out, const struct fleet *fleet, const struct config *config,
                          const struct text_style *style)
{
    for (size_t i = 0; i < fleet->count; i++) {
        const struct server *server = &fleet->servers[i];
        bool multiple = config->horizon.kind == HORIZON_MULTIPLE;

        if (server->has_forecast) {
            report_paragraph(
                out, style, "Forecast", "For %s.",
                format_horizon(multiple ? 0 : server->horizon_seconds, config->horizon.value).text);
            return;
        }
    }
}

static void write_arc_limits(FILE *out, const struct fleet *fleet, const struct text_style *style)
{
    size_t count = 0;

    for (size_t i = 0; i < fleet->count; i++)
        count += server_chosen(&fleet->servers[i])->arc_limit_bytes > 0;
    if (!count)
        return;

    bool listed = style->details || count <= SHOWN_LIMITS;

    report_paragraph(out, style, "ZFS", "The plan needs a new zfs_arc_max on %s of the servers%s",
                     format_count((double)count).text, listed ? ":" : ", which --details lists.");
    for (const struct server *own = fleet->servers; listed && own < fleet->servers + fleet->count;
         own++)
        if (server_chosen(own)->arc_limit_bytes)
            report_paragraph(out, style, "", "%s on %s",
                             format_size((double)server_chosen(own)->arc_limit_bytes).text,
                             name_of(own).text);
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
    if (!fleet_saw_too_little(fleet)) {
        report_paragraph(out, style, "Buy", "%s.", prose.text);
        write_speed_of_fleet(out, fleet, style);
        write_horizon(out, fleet, config, style);
        write_servers(out, fleet, config, style);
        write_arc_limits(out, fleet, style);
    }
    report_findings(out, style, &fleet->findings, config->currency, MAX_FINDINGS);
}
