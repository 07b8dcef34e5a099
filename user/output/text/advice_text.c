#include "output/text/advice_text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "output/forecast_wording.h"
#include "output/text/advice_parts.h"
#include "output/text/sketch.h"
#include "output/zfs_wording.h"

#define LADDER_NAME_COLUMNS 11
#define RUNG_COLUMNS 12
#define SHOWN_TARGET_BYTES 60
#define NOTABLE_RATIO 0.01

/* How much of each optional part to show, so that the report fits the screen. */
struct room {
    size_t notes;
    bool commands;
    int sketch_rows;
    bool margins, budgets;
    size_t pools; /* rows of their table; with fewer than all, only one cache is described */
    bool why;
};

static void write_why(const struct report *report, int sketch_rows)
{
    const struct advice *advice = report->advice;
    const struct tier *tiers = advice->model.tiers;
    struct prose prose = {""};
    size_t listed = 0;

    if (advice->model.cache_count > 1)
        prose_add(&prose,
                  "%s = %s: a byte of %s pays if it saves that many times more "
                  "random misses than a byte of %s. ",
                  psi_symbol(report->style), format_psi(advice->psi).text, tiers[0].name,
                  tiers[1].name);
    for (size_t i = advice->model.cache_count; i-- > 0;) {
        double crossover = advice->crossovers[i];

        if (crossover >= 0)
            prose_add(&prose, "%s %s %s", listed++ ? "," : "Crossover budgets:", tiers[i].name,
                      crossover < SMALLEST_COIN ? "from the start"
                                                : report_money(report, crossover).text);
    }
    prose_add(&prose, "%s",
              listed ? "."
              : advice->forecast.active
                  ? "There is no crossover budget: no purchase is sure to pay."
                  : "There is no crossover budget: no purchase saves time.");
    report_paragraph(report->out, report->style, "Why", "%s", prose.text);
    if (sketch_rows && !advice_is_light(advice))
        sketch_write(report->out, advice, report->style, sketch_rows);
}

/* `row` is a cache tier, or one of these. */
enum {
    ROW_BUDGET = MAX_TIERS,
    ROW_UNSPENT,
    ROW_TIME
};

static double unspent(const struct rung *rung)
{
    return notable_rest(rung->budget, rung->plan.cost);
}

static struct short_text ladder_cell(const struct report *report, const struct rung *rung,
                                     size_t row)
{

    if (row == ROW_TIME)
        return format_plan_time(rung->plan.mean_access_seconds);
    if (row < MAX_TIERS)
        return size_or_none(rung->plan.tiers[row].size_bytes);
    if (row == ROW_UNSPENT && !unspent(rung))
        return (struct short_text){"-"};

    double amount = row == ROW_BUDGET ? rung->budget : unspent(rung);
    struct short_text cell = report_money(report, amount);

    if (text_columns(cell.text) >= RUNG_COLUMNS)
        snprintf(cell.text, sizeof(cell.text), "%.3g", amount);
    return cell;
}

static void write_ladder_row(const struct report *report, const char *name, size_t row)
{
    const struct advice *advice = report->advice;

    layout_label(report->out, report->style, row == ROW_BUDGET ? "Budgets" : "");
    layout_cell(report->out, name, -LADDER_NAME_COLUMNS);
    for (size_t i = 0; i < advice->ladder.count; i++) {
        const struct rung *rung = &advice->ladder.rungs[i];
        struct short_text cell = ladder_cell(report, rung, row);

        if (rung->budget == advice->answer.budget)
            layout_bold(report->out, report->style, true);
        layout_cell(report->out, cell.text, RUNG_COLUMNS);
        if (rung->budget == advice->answer.budget)
            layout_bold(report->out, report->style, false);
    }
    fputc('\n', report->out);
}

static void write_ladder(const struct report *report)
{
    const struct advice *advice = report->advice;

    write_ladder_row(report, "budget", ROW_BUDGET);
    for (size_t tier = 0; tier < advice->model.cache_count; tier++) {
        bool used = false;

        for (size_t i = 0; i < advice->ladder.count; i++)
            used |= advice->ladder.rungs[i].plan.tiers[tier].size_bytes != 0;
        if (used)
            write_ladder_row(report, advice->model.tiers[tier].name, tier);
    }
    for (size_t i = 0; i < advice->ladder.count; i++) {
        if (unspent(&advice->ladder.rungs[i])) {
            write_ladder_row(report, "unspent", ROW_UNSPENT);
            break;
        }
    }
    write_ladder_row(report, timed_read(advice_is_light(advice)), ROW_TIME);
}

static void describe_source(const struct report *report, struct prose *prose)
{
    const struct profile *profile = report->advice->profile;
    size_t length = strlen(profile->targets);

    if (profile->seconds > 0)
        prose_add(prose, " in %s", format_duration(profile->seconds).text);
    if (length <= SHOWN_TARGET_BYTES || report->style->details) {
        prose_add(prose, "%s%s", length ? " on " : "", profile->targets);
        return;
    }

    const char *tail = profile->targets + length - SHOWN_TARGET_BYTES / 2;

    while ((*tail & 0xc0) == 0x80)
        tail++;
    prose_add(prose, " on ...%s", tail);
}

static void write_seen(const struct report *report)
{
    const struct advice *advice = report->advice;
    const struct model *model = &advice->model;
    const struct tier *backing = &model->tiers[model->cache_count];
    double rate = profile_sampling_rate(advice->profile);
    struct prose prose = {""};

    prose_add(&prose, "%s%s page reads", advice_is_light(advice) ? "At the disks, " : "",
              format_count(advice->reads.references).text);
    if (advice->reads.sequential_share >= 0.1)
        prose_add(&prose, " (%s sequential)", format_percent(advice->reads.sequential_share).text);
    prose_add(&prose, " and %s writes over %s",
              format_count((double)profile_references(advice->profile, CLASSES_WRITES)).text,
              format_size(advice->reads.footprint_bytes).text);
    describe_source(report, &prose);
    if (rate < 1)
        prose_add(&prose, "; sampled 1 in %s", format_count(1 / rate).text);
    else
        prose_add(&prose, "; exact");
    if (advice->profile->source == PROFILE_LIVE)
        prose_add(&prose, ", %s events lost",
                  format_count((double)advice->profile->observed.lost_events).text);
    prose_add(&prose, ".");
    if (model->backing_source == LATENCY_MEASURED && !advice->pool_count) {
        prose_add(&prose, " %s", backing->name);
        if (advice->site->disks > 1)
            prose_add(&prose, " (%u drives)", advice->site->disks);
        prose_add(&prose, " measured %s", format_duration(backing->latency_seconds).text);
        if (observed_bandwidth(&advice->profile->observed) > 0)
            prose_add(&prose, " and %s/s",
                      format_size(observed_bandwidth(&advice->profile->observed)).text);
        prose_add(&prose, ".");
    }
    report_paragraph(report->out, report->style, "Seen", "%s", prose.text);
}

static void write_self_check(const struct report *report)
{
    const struct self_check *check = &report->advice->self_check;
    struct prose prose = {""};

    if (!check->available)
        return;
    if (report->advice->arc.known) {
        report_paragraph(report->out, report->style, "Check", "%s",
                         describe_arc_check(report->advice).text);
        return;
    }
    if (advice_rests_on_traffic(report->advice)) {
        report_paragraph(report->out, report->style, "Check",
                         "The plan starts from the %s misses observed; LRU would have %s.",
                         format_percent(check->observed).text,
                         format_percent(check->predicted).text);
        return;
    }
    prose_add(&prose, "Misses in %s of page cache: %s predicted",
              format_size((double)report->advice->profile->observed.page_cache_bytes).text,
              format_percent(check->predicted).text);
    if (fmax(check->observed, check->predicted_if_warm) < check->predicted - NOTABLE_RATIO)
        prose_add(&prose, " (%s if warm)", format_percent(check->predicted_if_warm).text);
    if (fmin(check->observed, check->predicted_with_readahead) > check->predicted + NOTABLE_RATIO)
        prose_add(&prose, " (%s with readahead)",
                  format_percent(check->predicted_with_readahead).text);
    report_paragraph(report->out, report->style, "Check", "%s, %s observed.", prose.text,
                     format_percent(check->observed).text);
}

static void write_prose(const struct report *report, const char *label, struct prose prose)
{
    if (*prose.text)
        report_paragraph(report->out, report->style, label, "%s", prose.text);
}

static void write_effect(const struct report *report)
{
    const struct advice *advice = report->advice;
    bool changes =
        !advice->answer.keep_today &&
        (advice->arc.changes ||
         memcmp(advice->answer.plan.sizing.size_bytes, advice->today.plan.sizing.size_bytes,
                sizeof(advice->today.plan.sizing.size_bytes)) != 0);

    for (size_t i = 0; advice->effect.known && i < EFFECT_ROWS; i++) {
        struct effect_row row = effect_row(&advice->effect, i);
        char name[64];

        snprintf(name, sizeof(name), "%s%s %s", row.name, i ? "" : ",", row.unit);
        layout_label(report->out, report->style, i ? "" : changes ? "Change" : "Disks");
        fprintf(report->out, "%-31s%10s %s", name, row.today.text,
                advice->today.known ? "today" : "uncached");
        if (changes)
            fprintf(report->out, ",%10s after", row.after.text);
        fputc('\n', report->out);
    }
}

static void write_report(const struct report *report, struct room room)
{
    const struct advice *advice = report->advice;

    write_prose(report, "Idle", describe_idleness(advice));
    write_purchase(report);
    write_pools(report, room.pools);
    write_caches(report, room.pools < MAX_POOLS ? 1 : MAX_POOLS);
    write_prose(report, "ZFS", describe_arc(advice));
    write_prose(report, "Parts", describe_parts(advice));
    write_prose(report, "Later", describe_wait(advice));
    write_effect(report);
    write_speed(report);
    write_prose(report, "Forecast", describe_forecast(advice));
    write_prose(report, "Score", describe_score(advice));
    if (room.margins) {
        write_prose(report, "Wear", describe_wear(advice));
        write_prose(report, "Margin", describe_margins(advice));
    }
    if (room.why)
        write_why(report, room.sketch_rows);
    if (room.budgets)
        write_ladder(report);
    write_seen(report);
    write_self_check(report);
    report_findings(report->out, report->style, &report->advice->findings,
                    report->advice->config->currency, room.notes);
    if (report->style->details)
        write_details(report);
    write_setup(report, room.commands);
}

static bool fits(struct report report, struct room room)
{
    char *text = NULL;
    size_t length = 0, lines = 0;

    report.out = open_memstream(&text, &length);
    if (!report.out)
        return true;
    write_report(&report, room);
    fclose(report.out);
    for (size_t i = 0; i < length; i++)
        lines += text[i] == '\n';
    free(text);
    return lines + report.style->spare_lines <= SCREEN_LINES;
}

static void write_too_little(const struct report *report)
{
    const struct advice *advice = report->advice;

    report_paragraph(
        report->out, report->style, "Wait", "%s %s", finding_text(advice->findings.list, "").text,
        advice->profile->source == PROFILE_LIVE ? "Watch for longer, while the server is busy."
                                                : "Replay a longer trace.");
    write_pools(report, MAX_POOLS);
    write_caches(report, report->style->details ? MAX_POOLS : 1);
    write_seen(report);
    report_findings(report->out, report->style, &report->advice->findings,
                    report->advice->config->currency, 0);
}

void advice_write_text(FILE *out, const struct advice *advice, const struct text_style *style)
{
    static const struct room rooms[] = {
        {MAX_FINDINGS, true, 4, true, true, MAX_POOLS, true},
        {MAX_FINDINGS, true, 3, true, true, MAX_POOLS, true},
        {1, true, 3, true, true, MAX_POOLS, true},
        {1, true, 2, true, true, MAX_POOLS, true},
        {1, false, 3, true, true, MAX_POOLS, true},
        {1, false, 2, true, true, MAX_POOLS, true},
        {0, false, 2, true, true, MAX_POOLS, true},
        {1, false, 3, true, false, MAX_POOLS, true},
        {0, false, 2, true, false, MAX_POOLS, true},
        {0, false, 2, false, false, MAX_POOLS, true},
        {0, false, 0, false, false, MAX_POOLS, true},
        {0, false, 0, false, false, 5, true},
        {0, false, 0, false, false, 3, true},
        {0, false, 0, false, false, 2, false},
    };
    const size_t last = ARRAY_LENGTH(rooms) - 1;
    struct report report = {out, advice, style};
    size_t room = 0;

    if (advice->answer.status == ANSWER_TOO_LITTLE) {
        write_too_little(&report);
        return;
    }
    while (!style->details && room < last && !fits(report, rooms[room]))
        room++;
    write_report(&report, rooms[room]);
}
