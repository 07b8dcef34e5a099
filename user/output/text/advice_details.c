/* The tables that --details adds to the report. */
#include "output/text/advice_parts.h"

#define NAME_COLUMNS 11
#define CELL_COLUMNS 12

static void start_row(const struct report *report, const char *label, const char *name)
{
    layout_label(report->out, report->style, label);
    layout_cell(report->out, name, -NAME_COLUMNS);
}

static void write_cells(const struct report *report, const char *const *cells, size_t count)
{
    for (size_t i = 0; i < count; i++)
        layout_cell(report->out, cells[i], CELL_COLUMNS);
    fputc('\n', report->out);
}

static void write_tiers(const struct report *report)
{
    const struct model *model = &report->advice->model;

    start_row(report, "Tiers", "");
    write_cells(report, (const char *[]){"latency", "bytes/s", "serves", "time/read", "busy"}, 5);
    for (size_t i = 0; i <= model->cache_count; i++) {
        const struct tier *tier = &model->tiers[i];
        const struct plan_tier *planned = &report->advice->answer.plan.tiers[i];
        bool differs = model->pool_count && i == model->cache_count; /* from pool to pool */

        start_row(report, "", tier->name);
        write_cells(report,
                    (const char *[]){
                        differs ? "-" : format_duration(tier->latency_seconds).text,
                        tier->bandwidth && !differs ? format_size(tier->bandwidth).text : "-",
                        format_percent(planned->hit_ratio).text,
                        format_plan_time(planned->seconds).text,
                        planned->utilisation ? format_percent(planned->utilisation).text : "-"},
                    5);
    }
    for (size_t i = 0; i < model->cache_count; i++)
        if (report->advice->answer.plan.tiers[i].metadata_ram_bytes)
            report_paragraph(
                report->out, report->style, "", "The metadata of %s takes %s of RAM.",
                model->tiers[i].name,
                format_size((double)report->advice->answer.plan.tiers[i].metadata_ram_bytes).text);
}

/* The part above the diagonal; the rest is its reciprocal. */
static void write_psi_matrix(const struct report *report)
{
    const struct model *model = &report->advice->model;
    int columns = model->cache_count > 6 ? 10 : CELL_COLUMNS;

    if (model->cache_count < 3)
        return;
    start_row(report, "Psi", "");
    for (size_t j = 1; j < model->cache_count; j++) {
        fputc(' ', report->out);
        layout_cell(report->out, model->tiers[j].name, columns - 1);
    }
    fputc('\n', report->out);
    for (size_t i = 0; i + 1 < model->cache_count; i++) {
        start_row(report, "", model->tiers[i].name);
        for (size_t j = 1; j < model->cache_count; j++)
            layout_cell(
                report->out,
                j > i ? format_psi(model_psi(model, &report->advice->answer.plan, i, j)).text : "",
                columns);
        fputc('\n', report->out);
    }
}

static void write_price_cases(const struct report *report)
{
    const struct advice *advice = report->advice;

    for (size_t i = 0; i < advice->margins.price_case_count; i++) {
        const struct price_case *result = &advice->margins.price_cases[i];
        struct prose prose = {""};

        prose_add(&prose, "%s at %s: %s lost; best is", advice->model.tiers[result->tier].name,
                  result->factor < 1 ? "half" : "double", format_percent(result->regret).text);
        for (size_t tier = 0; tier < advice->model.cache_count; tier++)
            prose_add(&prose, "%s %s %s", tier ? "," : "", advice->model.tiers[tier].name,
                      size_or_none(result->best.size_bytes[tier]).text);
        report_paragraph(report->out, report->style, i ? "" : "Prices", "%s.", prose.text);
    }
}

void write_details(const struct report *report)
{
    write_tiers(report);
    write_psi_matrix(report);
    write_price_cases(report);
}
