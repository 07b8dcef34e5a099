#include <math.h>

#include "base/money.h"
#include "output/text/papers_text.h"
#include "output/wording.h"

static void write_others(FILE *out, const struct fitted_workload *workload)
{
    fprintf(out, "\n%-18s %8s %9s  %s\n", "Other models", "R^2", "RMS error", "Parameters");
    for (size_t i = 1; i < workload->fit_count; i++) {
        const struct fit *fit = &workload->fits[i];
        const struct locality_form *form = &locality_forms[fit->locality.model];

        fprintf(out, "%-18s %8.4f %9.2g  ", form->name, fit->goodness.r_squared,
                fit->goodness.rms_error);
        for (size_t j = 0; j < form->parameter_count; j++)
            fprintf(out, "%s%s=%.4g", j ? "," : "", form->parameters[j], fit->locality.values[j]);
        if (fit->locality.floor > 0)
            fprintf(out, ",floor=%.3g", fit->locality.floor);
        fputc('\n', out);
    }
}

static void write_predictions(FILE *out, const struct fit_report *report)
{
    fprintf(out, "\n%10s %18s\n", "Capacity", "Fitted miss ratio");
    for (size_t i = 0; i < report->capacities.count; i++) {
        double capacity = (double)report->capacities.sizes[i];

        fprintf(out, "%10s %18.6f%s\n", format_size(capacity).text,
                workload_fitted_ratio(report->workload, capacity),
                workload_extrapolates(report->workload, capacity) ? "  extrapolation" : "");
    }
}

static void write_measured(FILE *out, const struct split_check *comparison, const char *currency)
{
    const struct plan *followed = &comparison->followed, *optimum = &comparison->optimum;
    int width = tier_name_width(&comparison->problem);

    fprintf(out, "\nOn the measured curves, each tier in its own block size\n  %-*s %13s %13s\n",
            width, "Tier", "Closed form", "Optimum");
    for (size_t i = 0; i < comparison->model.cache_count; i++) {
        write_row_name(out, comparison->model.tiers[i].name, width);
        fprintf(out, " %13s %13s\n", size_or_none(followed->tiers[i].size_bytes).text,
                size_or_none(optimum->tiers[i].size_bytes).text);
    }
    fprintf(out, "  %-*s %13s %13s\n", width, "Cost", format_money(followed->cost, currency).text,
            format_money(optimum->cost, currency).text);
    fprintf(out, "  %-*s %13s %13s\n", width, "Read",
            format_plan_time(followed->mean_access_seconds).text,
            format_plan_time(optimum->mean_access_seconds).text);
    if (isnan(comparison->regret))
        return;
    fprintf(out, "  Following the closed form takes %.1f%% more time", 100 * comparison->regret);
    if (followed->cost > optimum->cost * 1.001)
        fprintf(out, " and %s more money",
                format_money(followed->cost - optimum->cost, currency).text);
    fputs(".\n", out);
}

static void write_comparison(FILE *out, const struct fit_report *report)
{
    const struct split_check *comparison = report->comparison;
    const char *currency = report->config->currency;
    char title[100];

    snprintf(title, sizeof(title), "Closed-form split of %s, on the fitted curve",
             format_money(comparison->budget, currency).text);
    write_design(out, title, &comparison->problem, &comparison->closed_form, report->workload,
                 currency);
    if (comparison->measured)
        write_measured(out, comparison, currency);
    else
        fprintf(out, "\nThere is no measured optimum to compare: %s.\n", comparison->obstacle.text);
    write_assumptions(out, report->config, &comparison->problem);
}

void fit_report_write_text(FILE *out, const struct fit_report *report)
{
    write_curve(out, &report->workload->fits[0].locality, report->workload);
    if (report->workload->fit_count > 1)
        write_others(out, report->workload);
    if (report->capacities.count)
        write_predictions(out, report);
    if (report->comparison)
        write_comparison(out, report);
}
