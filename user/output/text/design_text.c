#include "base/money.h"
#include "output/text/layout.h"

#include "output/text/papers_text.h"

static void write_setting(FILE *out, const struct design_setting *setting,
                          const struct design_problem *problem)
{
    double share = sequential_share(&problem->sequential, problem->block_size);

    write_curve(out, &setting->locality, setting->workload);
    if (share >= 0.001)
        fprintf(out, "In blocks of %s, %s of misses are sequential and pay no latency.\n",
                format_size(problem->block_size).text, format_percent(share).text);
}

static void write_psi(FILE *out, const struct tiers_report *report)
{
    const struct design_problem *problem = &report->problem;
    tier_set all = design_all_tiers(problem);
    int width = tier_name_width(problem), column = width > 10 ? width : 10;

    fprintf(out, "\nPsi(row, column), with every tier in use\n  %-*s", width, "Tier");
    for (size_t j = 0; j < problem->cache_count; j++)
        layout_cell(out, problem->tiers[j].name, column + 1);
    fprintf(out, " %18s\n", "Enters at budget");
    for (size_t i = 0; i < problem->cache_count; i++) {
        write_row_name(out, problem->tiers[i].name, width);
        for (size_t j = 0; j < problem->cache_count; j++)
            fprintf(out, " %*.5g", column, jacob_psi(problem, all, i, j));
        fprintf(out, " %18s\n",
                format_money(jacob_entry_budget(problem, all, i), report->setting->config->currency)
                    .text);
    }
}

void tiers_report_write_text(FILE *out, const struct tiers_report *report)
{
    const struct design_setting *setting = report->setting;
    const char *currency = setting->config->currency;
    char title[100];

    write_setting(out, setting, &report->problem);
    write_psi(out, report);
    snprintf(title, sizeof(title), "Best subset of the tiers for %s",
             format_money(report->budget, currency).text);
    write_design(out, title, &report->problem, &report->best, setting->workload, currency);
    if (!report->all_is_hierarchy)
        fputs("\nWith every tier, one would be smaller than the tier above it, so it cannot pay.\n",
              out);
    else if (report->all.used != report->best.used)
        write_design(out, "With every tier that has entered", &report->problem, &report->all,
                     setting->workload, currency);
    write_assumptions(out, setting->config, &report->problem);
}

void blocks_report_write_text(FILE *out, const struct blocks_report *report)
{
    static const char *const choices[] = {"configured block sizes", "free block sizes"};
    const struct design_setting *setting = report->setting;
    const char *currency = setting->config->currency;
    char title[160];

    write_setting(out, setting, &report->problem);
    fprintf(out, "Block sizes are chosen from %s to %s.\n",
            format_size(report->problem.least_block).text,
            format_size(report->problem.most_block).text);
    for (size_t i = 0; report->has_budget && i < 2; i++) {
        snprintf(title, sizeof(title), "Least time for %s, with %s",
                 format_money(report->budget, currency).text, choices[i]);
        write_design(out, title, &report->problem, &report->least_time[i], setting->workload,
                     currency);
    }
    for (size_t i = 0; report->weight > 0 && i < 2; i++) {
        snprintf(title, sizeof(title), "Least time^%g x (%s + cost), with %s", report->weight,
                 format_money(report->base_cost, currency).text, choices[i]);
        write_design(out, title, &report->problem, &report->best_value[i], setting->workload,
                     currency);
    }
    write_assumptions(out, setting->config, &report->problem);
}

void speeds_report_write_text(FILE *out, const struct speeds_report *report)
{
    const struct design_setting *setting = report->setting;
    const struct chanson_problem *problem = &report->problem;
    const char *currency = setting->config->currency;
    bool extrapolates = false;

    write_curve(out, &setting->locality, setting->workload);
    fprintf(out, "Price: %.4g y^-%.4g a byte, for an access time of y seconds%s\n", problem->price,
            problem->beta, report->prices_from_tiers ? " (from the tiers)" : "");
    fprintf(out, "\nLeast response time for %s, at %s references a second\n",
            format_money(problem->budget, currency).text, format_count(problem->rate).text);
    fprintf(out, "  %-5s %11s  %12s %16s %11s %8s\n", "Tier", "Size", "Access time", "Cost",
            "Reached by", "Busy");
    for (size_t i = 0; i < problem->tiers; i++) {
        const struct chanson_tier *tier = &report->design.tier[i];
        bool beyond =
            i + 1 < problem->tiers && workload_extrapolates(setting->workload, tier->size_bytes);

        extrapolates |= beyond;
        fprintf(out, "  %-5zu %11s%c %12s %16s %11.4g %7.1f%%\n", i + 1,
                format_size(tier->size_bytes).text, beyond ? '*' : ' ',
                format_duration(tier->seconds).text, format_money(tier->cost, currency).text,
                tier->reach, 100 * tier->utilisation);
    }
    if (problem->waited > 1)
        fprintf(out, "  Tiers 1 to %zu hold up the processor, and count as one queue.\n",
                problem->waited);
    fprintf(out, "  With queueing, a reference takes %s.\n",
            format_duration(report->design.response_seconds).text);
    if (extrapolates)
        write_extrapolation(out, setting->workload);
    if (report->prices_from_tiers)
        write_assumptions(out, setting->config, NULL);
}
