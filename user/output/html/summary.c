#include "output/html/summary.h"

#include <math.h>

#include "advice/pool_advice.h"
#include "output/html/forecast_summary.h"
#include "output/html/markup.h"
#include "output/html/pool_summary.h"
#include "output/text/advice_parts.h"
#include "output/zfs_wording.h"

static struct short_text money_text(const struct advice *advice, double amount)
{
    return format_money(amount, advice->config->currency);
}

static uint64_t bytes_to_buy(const struct advice *advice, size_t tier)
{
    return advice->answer.keep_today ? 0 : advice_bought_bytes(advice, tier);
}

static void write_headline(FILE *out, const struct advice *advice)
{
    size_t wanted = 0, written = 0;

    for (size_t i = 0; i < advice->model.cache_count; i++)
        wanted += bytes_to_buy(advice, i) > 0;
    fputs(wanted ? "<h1>Buy " : "<h1>Buy nothing", out);
    for (size_t i = 0; i < advice->model.cache_count; i++) {
        if (!bytes_to_buy(advice, i))
            continue;
        written++;
        markup(out, "{}<b>{}</b> of {}",
               written == 1        ? ""
               : written == wanted ? " and "
                                   : ", ",
               size_or_none(bytes_to_buy(advice, i)).text, advice->model.tiers[i].name);
    }
    if (advice->outlook.verdict == (wanted ? VERDICT_PART_NOW : VERDICT_NOTHING_YET))
        fputs(wanted ? " now" : " yet", out);
    fputs("</h1>\n", out);
}

/* Whether the sizes below are added to what the server has, or stand in its place. */
static void write_premise(FILE *out, const struct advice *advice)
{
    struct short_text today = size_or_none(advice->today.plan.tiers[0].cache_bytes);
    bool owns = false;

    for (size_t i = 0; i < advice->model.cache_count; i++)
        owns |= advice->model.tiers[i].owned_bytes > 0;
    if (advice->answer.keep_today)
        markup(out,
               "<p>Today's {} of page cache does as well as the plan below{}. That plan is "
               "what the budget would buy from scratch.</p>\n",
               today.text, keep_today_proviso(advice));
    else if (owns)
        fputs("<p>The sizes below include what you already own.</p>\n", out);
    else if (advice->today.known)
        markup(out,
               "<p>This plan starts from scratch, without today's {} of page cache. For an "
               "upgrade, make the report with <code>--add</code>.</p>\n",
               today.text);
}

static void write_figure(FILE *out, const char *label, const char *value, const char *pattern,
                         const char *detail)
{
    markup(out, "<div><dt>{}</dt><dd><b>{}</b> <span>", label, value);
    markup(out, pattern, detail);
    fputs("</span></dd></div>\n", out);
}

static void write_figures(FILE *out, const struct advice *advice)
{
    double speedup = advice_speedup(advice);
    bool slower = speedup < 0.995;
    struct short_text factor = {"unknown"};

    if (speedup > 0) {
        speedup = slower ? 1 / speedup : speedup;
        snprintf(factor.text, sizeof(factor.text), speedup < 100 ? "%.3g×" : "%.0f×", speedup);
    }
    fputs("<dl class='figures'>\n", out);
    write_figure(out, "Cost", money_text(advice, advice->answer.plan.cost).text,
                 advice->answer.budget_assumed ? "of an assumed budget of {}" : "of a budget of {}",
                 money_text(advice, advice->answer.budget).text);
    write_figure(out, advice_is_light(advice) ? "Time for a missed page" : "Mean read time",
                 format_plan_time(advice->answer.plan.mean_access_seconds).text,
                 advice->error_seconds > 0 ? "± {} from sampling" : "per 4 KiB page",
                 format_duration(advice->error_seconds).text);
    write_figure(out, slower ? "Slower by" : "Speed-up", factor.text,
                 advice->today.known ? "against {} today" : "against {} with no cache",
                 format_plan_time(advice->today.plan.mean_access_seconds).text);
    write_figure(out, advice_is_light(advice) ? "Today's misses from cache" : "Reads from cache",
                 format_percent(advice->answer.plan.hit_ratio).text,
                 advice->today.known ? "against {} today" : "first touches count as misses",
                 format_percent(advice->today.plan.hit_ratio).text);
    fputs("</dl>\n", out);
}

static void write_plan(FILE *out, const struct advice *advice)
{
    size_t caches = advice->model.cache_count;

    markup(out,
           "<div class='scroll'><table id='plan'><thead><tr><th>Tier<th>Size<th>Block<th>Cost"
           "<th>{} served<tbody>\n",
           advice_is_light(advice) ? "Today's misses" : "Reads");
    for (size_t i = 0; i < caches; i++) {
        const struct plan_tier *tier = &advice->answer.plan.tiers[i];

        fprintf(out, "<tr><th><i class='key c%zu'></i>", i);
        markup(out, "{}<td>{}<td>{}<td>{}<td>{}\n", advice->model.tiers[i].name,
               size_or_none(tier->size_bytes).text,
               tier->size_bytes ? size_or_none(tier->block_size).text : "",
               money_text(advice, tier->cost).text, format_percent(tier->hit_ratio).text);
    }
    markup(out, "<tr><th><i class='key'></i>{}<td><td><td><td>{}</table></div>\n",
           advice->model.tiers[caches].name,
           format_percent(advice->answer.plan.tiers[caches].hit_ratio).text);
}

static void write_other_times(FILE *out, const struct advice *advice)
{
    const struct model *model = &advice->model;

    if (advice->gap_seconds > 1.01 * advice->answer.plan.mean_access_seconds)
        markup(out, "<li>The cache software is not true LRU, so allow for about {} a read.\n",
               format_duration(advice->gap_seconds).text);
    if (isnan(advice->gap_seconds) && !advice->answer.plan.saturated)
        fputs("<li>The cache software is not true LRU, so it may not keep up.\n", out);
    if (model->times_writes && model->writes > 0 && !advice->answer.plan.saturated)
        markup(out,
               "<li>A page written takes {}, against {}. The plan is the best for reads and writes "
               "together, but the charts show reads alone.\n",
               format_plan_time(advice->answer.plan.mean_write_seconds).text,
               format_plan_time(advice->today.plan.mean_write_seconds).text);
    if (model->queue_rate > 0)
        markup(out, "<li>The times include queueing at {} reads a second.\n",
               format_count(model->queue_rate).text);
}

static void write_notes(FILE *out, const struct advice *advice)
{
    fputs("<ul class='notes'>\n", out);
    for (size_t i = 0; i < advice->findings.count; i++) {
        const struct finding *finding = &advice->findings.list[i];

        markup(out,
               finding_is_warning(finding) ? "<li class='warning'><b>Warning.</b> {}\n"
                                           : "<li>{}\n",
               finding_text(finding, advice->config->currency).text);
    }
    if (advice->answer.status != ANSWER_TOO_LITTLE) {
        struct prose margins = describe_margins(advice);

        write_other_times(out, advice);
        if (*margins.text)
            markup(out, "<li>{}\n", margins.text);
    }
    fputs("</ul>\n", out);
}

void html_write_advice(FILE *out, const struct advice *advice)
{
    fputs("<section id='advice'>\n", out);
    if (advice->answer.status == ANSWER_TOO_LITTLE) {
        fputs("<h1>Too little was seen to give advice</h1>\n<p>Measure for longer, while the "
              "server is busy.</p>\n",
              out);
    } else {
        html_write_idleness(out, advice);
        write_headline(out, advice);
        html_write_order(out, advice);
        write_premise(out, advice);
        write_figures(out, advice);
        write_plan(out, advice);
        if (*describe_arc(advice).text)
            markup(out, "<p id='zfs'>{}</p>\n", describe_arc(advice).text);
        html_write_effect(out, advice);
    }
    html_write_pools(out, advice);
    write_notes(out, advice);
    fputs("</section>\n", out);
}

static void write_observed(FILE *out, const struct advice *advice)
{
    const struct profile *profile = advice->profile;
    double rate = profile_sampling_rate(profile);

    markup(out, "<dl class='facts'>\n<dt>{}<dd>{} reads and {} writes of 4 KiB pages\n",
           advice_is_light(advice) ? "At the disks" : "References",
           format_count((double)profile_references(profile, CLASSES_READS)).text,
           format_count((double)profile_references(profile, CLASSES_WRITES)).text);
    if (profile->seconds > 0)
        markup(out, "<dt>Observed for<dd>{}\n", format_duration(profile->seconds).text);
    if (profile->start_time > 0)
        markup(out, "<dt>From<dd>{}\n<dt>To<dd>{}\n", format_date(profile->start_time).text,
               format_date(profile->end_time).text);
    if (advice->answer.status != ANSWER_TOO_LITTLE)
        markup(out,
               "<dt>Footprint<dd>{}\n<dt>Reads<dd>{} first touches, {} sequential, {} direct\n",
               format_size(advice->reads.footprint_bytes).text,
               format_percent(advice->reads.first_touch_share).text,
               format_percent(advice->reads.sequential_share).text,
               format_percent(advice->reads.direct_share).text);
    if (advice->forecast.active)
        markup(out, "<dt>Stored<dd>{}{}\n", format_size(advice->forecast.stored_bytes).text,
               forecast_knows_stored(&advice->forecast) ? "" : " (assumed)");
    for (size_t i = 0; advice->today.known && i < advice->model.cache_count; i++)
        if (advice->today.plan.tiers[i].size_bytes)
            markup(out, "<dt>Today<dd>{} of {}\n",
                   size_or_none(advice->today.plan.tiers[i].size_bytes).text,
                   advice->model.tiers[i].name);
    markup(out,
           rate < 1 ? "<dt>Counting<dd>sampled, down to 1 block in {}\n"
                    : "<dt>Counting<dd>exact\n",
           format_count(1 / rate).text);
    if (profile->source == PROFILE_LIVE)
        markup(out, "<dt>Lost events<dd>{}\n",
               format_count((double)profile->observed.lost_events).text);
    if (advice->metadata.known)
        markup(out,
               "<dt>Metadata<dd>{} of the bytes read from disk, and up to {} of the disks' time\n",
               format_percent(advice->metadata.share).text,
               format_percent(advice->metadata.gain).text);
    if (advice->arc.check.available)
        markup(out, "<dt>Self-check<dd>{}\n", describe_arc_check(advice).text);
    else if (advice->self_check.available && advice_rests_on_traffic(advice))
        markup(out, "<dt>Today's misses<dd>{} of reads, as seen; ideal LRU would miss {}\n",
               format_percent(advice->self_check.observed).text,
               format_percent(advice->self_check.predicted).text);
    else if (advice->self_check.available)
        markup(out, "<dt>Self-check<dd>today's page cache should miss {} of reads; {} seen ({})\n",
               format_percent(advice->self_check.predicted).text,
               format_percent(advice->self_check.observed).text,
               !advice->self_check.agrees ? "they disagree"
               : advice->self_check.observed < advice->self_check.predicted - 0.01
                   ? "consistent, if some data was cached before the start"
                   : "consistent");
    fputs("</dl>\n", out);
}

static void write_tiers(FILE *out, const struct advice *advice)
{
    static const char *const sources[] = {[LATENCY_CONFIGURED] = "",
                                          [LATENCY_MEASURED] = " (measured)",
                                          [LATENCY_ASSUMED] = " (assumed)"};
    const struct model *model = &advice->model;

    markup(out,
           "<div class='scroll'><table id='tiers'><thead><tr><th>Tier<th>{} per "
           "GiB<th>Latency<th>Bandwidth<tbody>\n",
           advice->config->built_in ? "Assumed price" : "Price");
    for (size_t i = 0; i < model->cache_count + !advice->pool_count; i++) {
        const struct tier *tier = &model->tiers[i];
        bool cache = i < model->cache_count;

        markup(out, "<tr><th>{}<td>{}<td>{}{}<td>{}{}\n", tier->name,
               cache ? money_text(advice, tier->price_per_byte * GIB).text : "",
               format_duration(tier->latency_seconds).text,
               cache ? "" : sources[model->backing_source],
               tier->bandwidth > 0 ? format_size(tier->bandwidth).text : "none given",
               tier->bandwidth > 0 ? "/s" : "");
    }
    fputs("</table></div>\n", out);
}

void html_write_basis(FILE *out, const struct advice *advice)
{
    fputs("<section id='basis'><h2>What this rests on</h2>\n", out);
    write_observed(out, advice);
    if (advice->answer.status != ANSWER_TOO_LITTLE)
        write_tiers(out, advice);
    fputs("</section>\n", out);
}
