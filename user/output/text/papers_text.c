#include "output/text/papers_text.h"

#include <string.h>

#include "base/money.h"
#include "output/text/layout.h"

static void write_goodness(FILE *out, const struct fit *fit)
{
    const struct goodness *goodness = &fit->goodness;

    fprintf(out, "Fit:   R^2 %.4f over %zu points; RMS error %.2g; largest error %.2g at %s\n",
            goodness->r_squared, goodness->points, goodness->rms_error, goodness->max_error,
            format_size(goodness->max_error_at_bytes).text);
    if (fit_at_limit(fit))
        fputs("       alpha stopped at its limit: the curve falls more steeply than this model.\n",
              out);
    if (fit_is_poor(fit))
        fputs("       This fit is poor. Trust the measured curves (`tierwise advise`) instead.\n",
              out);
}

void write_curve(FILE *out, const struct locality *locality, const struct fitted_workload *workload)
{
    const struct locality_form *form = &locality_forms[locality->model];

    fprintf(out, "Model: %s, M = %s%s\n", form->name,
            locality->floor > 0 ? "floor + (1 - floor) " : "", form->formula);
    fprintf(out, "       M is the miss ratio of x bytes%s",
            locality->model == LOCALITY_MACDONALD ? " in blocks of b bytes" : "");
    if (workload->fit_count && locality->model != LOCALITY_MACDONALD)
        fprintf(out, " in blocks of %s", format_size(workload->block_size).text);
    if (workload->has_profile)
        fprintf(out, ", for reads%s", workload->reads_only ? "" : " and writes");
    fputc('\n', out);
    for (size_t i = 0; i < form->parameter_count; i++) {
        fprintf(out, "       %-5s = %.6g%s%s", form->parameters[i], locality->values[i],
                *form->units[i] ? " " : "", form->units[i]);
        if (strcmp(form->units[i], "bytes") == 0)
            fprintf(out, " (%s)", format_size(locality->values[i]).text);
        fputc('\n', out);
    }
    if (locality->floor > 0)
        fprintf(out, "       floor = %.6g\n", locality->floor);
    if (workload->fit_count)
        write_goodness(out, &workload->fits[0]);
}

int tier_name_width(const struct design_problem *problem)
{
    int width = text_columns("Tier");

    for (size_t i = 0; i < problem->cache_count; i++)
        if (text_columns(problem->tiers[i].name) > width)
            width = text_columns(problem->tiers[i].name);
    return width;
}

void write_row_name(FILE *out, const char *name, int width)
{
    fputs("  ", out);
    layout_cell(out, name, -width);
}

void write_assumptions(FILE *out, const struct config *config, const struct design_problem *problem)
{
    if (config->built_in)
        fputs("\nThe tiers and their prices are assumptions; give your own with --config.\n", out);
    else if (problem && problem->backing_assumed)
        fprintf(out, "\nThe backing store's latency of %s is an assumption; configure it.\n",
                format_duration(problem->tiers[problem->cache_count].latency_seconds).text);
    if (!config->built_in && problem && problem->bandwidth_assumed)
        fprintf(out, "The backing store's bandwidth of %s/s is an assumption; configure it.\n",
                format_size(problem->tiers[problem->cache_count].bandwidth).text);
}

void write_extrapolation(FILE *out, const struct fitted_workload *workload)
{
    fprintf(out, "  * Extrapolation: only %s was observed, so this rests on the fit alone.\n",
            format_size(workload->observed_bytes).text);
}

void write_design(FILE *out, const char *title, const struct design_problem *problem,
                  const struct design *design, const struct fitted_workload *workload,
                  const char *currency)
{
    int width = tier_name_width(problem);
    bool extrapolates = false;

    fprintf(out, "\n%s\n  %-*s %11s  %10s %11s %11s\n", title, width, "Tier", "Size", "Block",
            "Cost", "Miss ratio");
    for (size_t i = 0; i < problem->cache_count; i++) {
        bool beyond = workload_extrapolates(workload, design->size_bytes[i]);

        extrapolates |= beyond;
        write_row_name(out, problem->tiers[i].name, width);
        if (tier_set_has(design->used, i))
            fprintf(out, " %11s%c %10s %11s %11.4g\n", format_size(design->size_bytes[i]).text,
                    beyond ? '*' : ' ', format_size(design->block_size[i]).text,
                    format_money(design->tier_cost[i], currency).text, design->miss_ratio[i]);
        else
            fprintf(out, " %11s\n", "none");
    }
    fprintf(out, "  The caches cost %s, and a reference takes %s.\n",
            format_money(design->cost, currency).text, format_duration(design->mean_seconds).text);
    if (extrapolates)
        write_extrapolation(out, workload);
}
