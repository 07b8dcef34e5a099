#include "output/text/change_text.h"

#include <math.h>

#include "base/money.h"
#include "output/wording.h"

#define TEXT_ROWS 8

typedef struct short_text formatter(double value);

static void write_row(FILE *out, const char *label, const char *before, const char *after,
                      const char *change)
{
    fprintf(out, "%-24s %15s %15s%s%s\n", label, before, after, *change ? "   " : "", change);
}

static void write_amounts(FILE *out, const char *label, formatter *format, double before,
                          double after)
{
    char change[24] = "";

    if (before > 0 && after > 0 && isfinite(after / before) && fabs(after / before - 1) >= 0.005)
        snprintf(change, sizeof(change), "%+.0f%%", 100 * (after / before - 1));
    write_row(out, label, isfinite(before) ? format(before).text : "saturated",
              isfinite(after) ? format(after).text : "saturated", change);
}

static void write_shares(FILE *out, const char *label, double before, double after, double error)
{
    char change[48] = "";

    if (fabs(after - before) >= 0.0005)
        snprintf(change, sizeof(change), "%+.1f points%s", 100 * (after - before),
                 fabs(after - before) <= error ? " (noise)" : "");
    write_row(out, label, format_percent(before).text, format_percent(after).text, change);
}

static void write_verdict(FILE *out, const struct change *change)
{
    const struct ratio_change *largest = &change->largest;

    if (change->changed)
        fprintf(out, "The workload has changed: at %s the miss ratio %s from %s to %s.\n\n",
                format_size(largest->capacity_bytes).text,
                largest->miss_ratio[1] > largest->miss_ratio[0] ? "rose" : "fell",
                format_percent(largest->miss_ratio[0]).text,
                format_percent(largest->miss_ratio[1]).text);
    else
        fprintf(out, "The miss curves agree to within one point%s.\n\n",
                largest->error > 0 ? " and the sampling error" : "");
}

static void write_workloads(FILE *out, const struct workload_summary *before,
                            const struct workload_summary *after)
{
    write_row(out, "", "before", "after", "");
    write_amounts(out, "References", format_count, before->references, after->references);
    if (before->seconds > 0 && after->seconds > 0) {
        write_amounts(out, "Observed for", format_duration, before->seconds, after->seconds);
        write_amounts(out, "References a second", format_count,
                      before->references / before->seconds, after->references / after->seconds);
    }
    write_amounts(out, "Footprint", format_size, before->footprint_bytes, after->footprint_bytes);
    write_shares(out, "Writes", before->write_share, after->write_share, 0);
    write_shares(out, "Sequential", before->sequential_share, after->sequential_share, 0);
    if (before->direct_share > 0 || after->direct_share > 0)
        write_shares(out, "Direct", before->direct_share, after->direct_share, 0);
    write_shares(out, "First touches", before->first_touch_share, after->first_touch_share, 0);
}

/* Every other power of two, down from the one at which both curves are flat. */
static void write_ratios(FILE *out, const struct change *change)
{
    size_t stride = change->row_count > TEXT_ROWS ? 2 : 1;

    fprintf(out, "\nMiss ratio, in blocks of %s\n", format_size((double)change->block_size).text);
    for (size_t i = 0; i < change->row_count; i++) {
        const struct ratio_change *row = &change->rows[i];
        size_t from_end = change->row_count - 1 - i;
        char label[48];

        if (from_end % stride || from_end / stride >= TEXT_ROWS)
            continue;
        snprintf(label, sizeof(label), "  at %s", format_size(row->capacity_bytes).text);
        write_shares(out, label, row->miss_ratio[0], row->miss_ratio[1], row->error);
    }
}

static void write_advice(FILE *out, const struct change *change)
{
    const struct advice *before = change->advice[0], *after = change->advice[1];
    double kept = change->kept.mean_access_seconds, best = after->answer.plan.mean_access_seconds;

    fprintf(out, "\nAdvice for a budget of %s",
            format_money(after->answer.budget, after->config->currency).text);
    if (after->forecast.active)
        fprintf(out, " and for %s",
                format_horizon(after->forecast.seconds, after->forecast.multiple).text);
    fprintf(out, "%s\n", after->config->built_in ? ", at assumed prices" : "");
    for (size_t i = 0; i < after->model.cache_count; i++) {
        char label[48];

        snprintf(label, sizeof(label), "  %s", after->model.tiers[i].name);
        write_amounts(out, label, format_size, (double)before->answer.plan.tiers[i].size_bytes,
                      (double)after->answer.plan.tiers[i].size_bytes);
    }
    write_amounts(out, "  Mean read time", format_duration, before->answer.plan.mean_access_seconds,
                  best);
    if (after->answer.plan.saturated)
        fprintf(out, "\nNo plan within this budget keeps up with %s reads a second.\n",
                format_count(after->model.queue_rate).text);
    else if (change->kept.saturated)
        fputs("\nWith the earlier advice a tier would now be saturated.\n", out);
    else if (plan_slowdown(&change->kept, &after->answer.plan) <= NEAR_BEST)
        fputs("\nThe earlier advice still holds: it is within 5% of the best.\n", out);
    else
        fprintf(out, "\nWith the earlier advice a read would now take %s, not %s.\n",
                format_duration(kept).text, format_duration(best).text);
}

static void write_outcomes(FILE *out, const char *label, formatter *format, double before,
                           double promised, double came)
{
    const double values[] = {before, promised, came};

    fprintf(out, "  %-30s", label);
    for (size_t i = 0; i < 3; i++)
        fprintf(out, " %14s", isfinite(values[i]) ? format(values[i]).text : "-");
    fputc('\n', out);
}

static void write_upgrade(FILE *out, const struct upgrade *upgrade, bool with_name)
{
    const struct outcome *before = &upgrade->before, *promised = &upgrade->promised,
                         *came = &upgrade->came;

    fprintf(out, "\n%s", with_name ? upgrade->pool : "The hardware changed");
    if (upgrade->ram_changed)
        fprintf(out, ": page cache from %s to %s", size_or_none(upgrade->ram_bytes[0]).text,
                size_or_none(upgrade->ram_bytes[1]).text);
    if (upgrade->ssd_bytes[0] != upgrade->ssd_bytes[1])
        fprintf(out, "%s SSD cache from %s to %s", upgrade->ram_changed ? ",\n  and" : ":",
                size_or_none(upgrade->ssd_bytes[0]).text, size_or_none(upgrade->ssd_bytes[1]).text);
    fprintf(out, "\n  %-30s %14s %14s %14s\n", "", "before", "promised", "came");
    if (upgrade->ssd_bytes[0] || upgrade->ssd_bytes[1])
        write_outcomes(out, "Hits in the SSD cache", format_percent, before->cache_hit_ratio,
                       promised->cache_hit_ratio, came->cache_hit_ratio);
    write_outcomes(out, "Read from the disks, of all", format_percent, before->disk_share,
                   promised->disk_share, came->disk_share);
    write_outcomes(out, "Wait for each page read", format_duration, before->seconds,
                   promised->seconds, came->seconds);
}

void change_write_text(FILE *out, const struct change *change)
{
    write_verdict(out, change);
    write_workloads(out, &change->workloads[0], &change->workloads[1]);
    write_ratios(out, change);
    if (change->advice[0])
        write_advice(out, change);
    else
        fputs("\nThe advice is not compared, since too few reads were seen.\n", out);
    for (size_t i = 0; i < change->upgrade_count; i++)
        write_upgrade(out, &change->upgrades[i], change->advice[1]->pool_count);
}
