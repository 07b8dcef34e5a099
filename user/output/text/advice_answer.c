/* The top of the report: what to buy, how fast it is, and how much room for error there is. */
#include <math.h>

#include "advice/pool_advice.h"
#include "advice/worthwhile.h"
#include "output/text/advice_parts.h"
#include "output/zfs_wording.h"

#define MOST_NAME_COLUMNS 16
#define SAME_SPEED 0.01

static void describe_absence(const struct report *report, size_t i, struct prose *prose)
{
    const struct advice *advice = report->advice;
    double crossover = advice->crossovers[i];

    if (advice->config->goal == GOAL_SIZES || advice->config->goal == GOAL_SHRINK)
        return;
    if (advice->model.tiers[i].owned_bytes)
        prose_add(prose, "the %s you own only adds time",
                  format_size((double)advice->model.tiers[i].owned_bytes).text);
    else if (advice->model.tiers[i].barred &&
             advice->model.tiers[advice->model.cache_count].flash == SAID_YES)
        prose_add(prose, "the data is on flash already");
    else if (crossover < 0)
        prose_add(prose, advice->outlook.verdict == VERDICT_DECIDED
                             ? "no such cache pays, at any budget"
                             : "none is sure to pay");
    else if (crossover > advice->answer.budget)
        prose_add(prose, "it pays from a budget of %s", report_money(report, crossover).text);
    else
        prose_add(prose, "not needed with this budget");
}

static void describe_tier(const struct report *report, size_t i, struct prose *prose)
{
    const struct tier *tier = &report->advice->model.tiers[i];
    const struct cache_kind *kind = tier->kind;
    const struct plan_tier *planned = &report->advice->answer.plan.tiers[i];

    if (!planned->size_bytes) {
        describe_absence(report, i, prose);
        return;
    }
    if (tier->owned_bytes && planned->cost > 0)
        prose_add(prose, "%s %s, ", tier->replaced ? "buy" : "add",
                  format_size((double)advice_bought_bytes(report->advice, i)).text);
    else if (tier->owned_bytes)
        prose_add(prose, "owned, ");
    if (tier->mirrored && planned->cost > 0)
        prose_add(prose, "mirrored, ");
    if (!planned->cache_bytes) {
        prose_add(prose, "for %s alone", tier->reserved_bytes ? "programs" : "cache metadata");
        return;
    }
    if (tier->reserved_bytes)
        prose_add(prose, "%s of cache, ", format_size((double)planned->cache_bytes).text);
    /* A block size is not worth a word where there is no choice of it. */
    if (report->advice->pool_count && !kind->is_ram) {
        prose_add(prose, "in all, ");
    } else if (kind->least_block != planned->block_size ||
               kind->most_block != planned->block_size) {
        if (!kind->is_ram || planned->block_size != PAGE_BYTES)
            prose_add(prose, "%s %s%s%s, ", format_size((double)planned->block_size).text,
                      kind->set_up ? kind->name : "", kind->set_up ? " " : "",
                      cache_block_noun(kind));
    } else {
        prose_add(prose, "%s, ", kind->name);
    }
    if (advice_is_light(report->advice) &&
        planned->size_bytes == report->advice->today.plan.tiers[i].size_bytes && kind->is_ram)
        prose_add(prose, "as today");
    else
        prose_add(prose, "serves %s%s", format_percent(planned->hit_ratio).text,
                  advice_is_light(report->advice) ? " of today's misses" : "");
}

static void write_tier_rows(const struct report *report)
{
    const struct model *model = &report->advice->model;
    int name_columns = 0, cost_columns = 0;

    for (size_t i = 0; i < model->cache_count; i++) {
        double cost = report->advice->answer.plan.tiers[i].cost;

        name_columns = (int)fmax(name_columns, text_columns(model->tiers[i].name));
        cost_columns = (int)fmax(cost_columns, text_columns(report_money(report, cost).text));
    }
    name_columns = (int)fmin(name_columns, MOST_NAME_COLUMNS);
    for (size_t i = 0; i < model->cache_count; i++) {
        const struct plan_tier *planned = &report->advice->answer.plan.tiers[i];
        int room = SCREEN_COLUMNS - (LABEL_COLUMNS + 2 + name_columns + 10 + cost_columns + 4);
        struct prose prose = {""};

        describe_tier(report, i, &prose);
        fprintf(report->out, "%*s", LABEL_COLUMNS + 2, "");
        layout_bold(report->out, report->style, true);
        layout_cell(report->out, model->tiers[i].name, -name_columns);
        layout_cell(report->out, size_or_none(planned->size_bytes).text, 10);
        layout_bold(report->out, report->style, false);
        layout_cell(report->out, report_money(report, planned->cost).text, cost_columns + 2);
        if (text_columns(prose.text) > room) {
            fputc('\n', report->out);
            fprintf(report->out, "%*s", LABEL_COLUMNS + 2, "");
        }
        fprintf(report->out, "%s%s\n", *prose.text ? "  " : "", prose.text);
    }
}

static void describe_budget(const struct report *report, struct prose *prose)
{
    const struct advice *advice = report->advice;
    enum verdict verdict = advice->outlook.verdict;
    bool live = advice->profile->observed.memory_bytes;
    bool leaves_some = notable_rest(advice->answer.budget, advice->answer.plan.cost) > 0;

    if (verdict == VERDICT_NOTHING_YET && !advice->answer.keep_today) {
        prose_add(prose, "Buy nothing yet: no purchase is sure to save %s of the time.",
                  format_percent(LEAST_FORECAST_GAIN).text);
        return;
    }
    prose_add(prose, "%s %s",
              advice->answer.plan.cost == 0 ? "Nothing:"
              : verdict == VERDICT_PART_NOW ? "Buy this part now. Of"
              : leaves_some                 ? "Of"
                                            : "For",
              report_money(report, advice->answer.budget).text);
    if (advice->answer.budget_assumed)
        prose_add(prose, " (what %s RAM costs)", live ? "the server's" : "this machine's");
    if (advice->answer.plan.cost == 0) {
        if (advice->forecast.active)
            prose_add(prose, " would save under %s of the time.",
                      format_percent(LEAST_FORECAST_GAIN).text);
        else
            prose_add(prose, " buys no speed.");
        return;
    }
    if (leaves_some)
        prose_add(prose, ", spend only %s", report_money(report, advice->answer.plan.cost).text);
    if (advice->today.plan.tiers[0].size_bytes && !advice->model.tiers[0].owned_bytes &&
        !advice->answer.keep_today)
        prose_add(prose, ", from scratch");
    prose_add(prose, ":");
}

static void describe_shrink(const struct report *report, struct prose *prose)
{
    const struct advice *advice = report->advice;
    uint64_t today = advice->today.plan.tiers[0].size_bytes;
    uint64_t spare = today - advice->answer.plan.tiers[0].size_bytes;

    prose_add(prose, "%s of the %s of %s can go, for at most %s more time:",
              spare ? format_size((double)spare).text : "None", format_size((double)today).text,
              advice->model.tiers[0].name, format_percent(advice->config->target).text);
}

static void describe_question(const struct report *report, struct prose *prose)
{
    const struct advice *advice = report->advice;
    const struct config *config = advice->config;
    struct short_text cost = report_money(report, advice->answer.plan.cost);
    struct prose target = {""};

    if (config->goal == GOAL_LATENCY)
        prose_add(&target, "%s a read", format_duration(config->target).text);
    else
        prose_add(&target, "a hit ratio of %s", format_percent(config->target).text);
    if (config->goal == GOAL_BUDGET)
        describe_budget(report, prose);
    else if (config->goal == GOAL_SHRINK)
        describe_shrink(report, prose);
    else if (config->goal == GOAL_SIZES)
        prose_add(prose, "These sizes cost %s:", cost.text);
    else if (config->goal == GOAL_VALUE)
        prose_add(prose, "The best value, with time weighted by %g, costs %s:", config->target,
                  cost.text);
    else if (advice->answer.status == ANSWER_UNREACHABLE)
        prose_add(prose, "No cache reaches %s on this workload. The closest costs %s:", target.text,
                  cost.text);
    else
        prose_add(prose, "The cheapest way to %s costs %s:", target.text, cost.text);
}

const char *keep_today_proviso(const struct advice *advice)
{
    return advice->answer.budget_assumed && advice_speedup(advice) > 1 + SAME_SPEED
               ? " would with RAM set aside for programs"
               : "";
}

void write_purchase(const struct report *report)
{
    const struct advice *advice = report->advice;
    enum goal goal = advice->config->goal;
    const char *label = goal == GOAL_SIZES ? "What if" : goal == GOAL_SHRINK ? "Remove" : "Buy";
    struct prose prose = {""};

    if (advice->answer.keep_today) {
        report_paragraph(
            report->out, report->style, label, "%s: today's %s of %s does as well as this plan%s.",
            advice->outlook.verdict == VERDICT_NOTHING_YET ? "Buy nothing yet" : "Nothing",
            format_size((double)advice->today.plan.tiers[0].cache_bytes).text,
            ram_cache_noun(advice), keep_today_proviso(advice));
        label = "If new";
    }
    describe_question(report, &prose);
    report_paragraph(report->out, report->style, label, "%s", prose.text);
    write_tier_rows(report);
}

static void compare(const struct report *report, struct prose *prose)
{
    const struct advice *advice = report->advice;
    const char *other = advice->today.known ? "today" : "no cache";
    double speedup = advice_speedup(advice),
           ratio = speedup < 1 && speedup > 0 ? 1 / speedup : speedup;

    if (fabs(speedup - 1) < SAME_SPEED)
        prose_add(prose, "As fast as %s", other);
    else if (speedup == 0)
        prose_add(prose, "Slower than %s", other);
    else if (ratio >= 9.95)
        prose_add(prose, "%s times %s than %s", format_count(ratio).text,
                  speedup > 1 ? "faster" : "slower", other);
    else
        prose_add(prose, "%.*f times %s than %s", ratio < 2 ? 2 : 1, ratio,
                  speedup > 1 ? "faster" : "slower", other);
}

static void describe_time(const struct report *report, struct prose *prose)
{
    const struct advice *advice = report->advice;
    double seconds = advice->answer.plan.mean_access_seconds;

    if (advice->today.plan.saturated)
        prose_add(prose, "It keeps up, where %s",
                  advice->today.known ? "today's server would not"
                                      : "the backing store alone would not");
    else
        compare(report, prose);
    if (advice_is_light(advice))
        prose_add(prose, " on what RAM misses now");
    prose_add(prose, ": %s", format_duration(seconds).text);
    if (advice->error_seconds > 0 && seconds > 0)
        prose_add(prose, " (%s%.0f%%)", report->style->unicode ? "±" : "+/-",
                  ceil(100 * advice->error_seconds / seconds));
    prose_add(prose, " a %s", timed_read(advice_is_light(advice)));
    if (!advice->today.plan.saturated && fabs(advice_speedup(advice) - 1) >= SAME_SPEED)
        prose_add(prose, ", against %s",
                  format_duration(advice->today.plan.mean_access_seconds).text);
    prose_add(prose, ".");
}

static void describe_gap(const struct advice *advice, struct prose *prose)
{
    if (advice->gap_seconds <= advice->answer.plan.mean_access_seconds * (1 + SAME_SPEED))
        return;
    for (size_t i = advice->model.cache_count; i-- > 0;) {
        const struct tier *tier = &advice->model.tiers[i];

        if (tier->policy_gap && advice->answer.plan.tiers[i].cache_bytes) {
            prose_add(prose, " As %s is not true LRU, ",
                      tier->kind->set_up ? tier->kind->name : tier->name);
            if (isnan(advice->gap_seconds))
                prose_add(prose, "it may not keep up.");
            else
                prose_add(prose, "allow for about %s.", format_duration(advice->gap_seconds).text);
            return;
        }
    }
}

void write_speed(const struct report *report)
{
    const struct advice *advice = report->advice;
    const struct plan *plan = &advice->answer.plan;
    struct prose prose = {""};

    if (plan->saturated) {
        report_paragraph(report->out, report->style, "Speed",
                         "This plan cannot keep up with %s reads a second.",
                         format_count(advice->model.queue_rate).text);
        return;
    }
    describe_time(report, &prose);
    if (!advice_is_light(advice) &&
        (advice->config->goal == GOAL_HIT_RATIO || advice->config->goal == GOAL_SIZES))
        prose_add(&prose, " The hit ratio is %s.", format_percent(plan->hit_ratio).text);
    if (advice->model.times_writes && advice->model.writes)
        prose_add(&prose, " A page written takes %s.",
                  format_duration(plan->mean_write_seconds).text);
    if (advice->model.queue_rate)
        prose_add(&prose, " That is with queueing at %s reads a second.",
                  format_count(advice->model.queue_rate).text);
    describe_gap(advice, &prose);
    report_paragraph(report->out, report->style, "Speed", "%s", prose.text);
}

static void describe_prices(const struct advice *advice, struct prose *prose)
{
    const struct price_case *worst = &advice->margins.price_cases[0];

    for (size_t i = 1; i < advice->margins.price_case_count; i++)
        if (advice->margins.price_cases[i].regret > worst->regret)
            worst = &advice->margins.price_cases[i];
    if (advice->margins.survives_prices)
        prose_add(prose, " The advice holds if a price is halved or doubled.");
    else
        prose_add(prose, " Check the %s price: at %s, this plan is %s slower than the best.",
                  advice->model.tiers[worst->tier].name, worst->factor < 1 ? "half" : "double",
                  format_percent(worst->regret).text);
}

static void describe_range(const struct advice *advice, size_t i, struct prose *prose)
{
    const struct size_range *range = &advice->margins.ranges[i];
    /* If most of the budget is unspent, the upper end is just what the whole budget buys, so leave
     * it out. */
    bool open_ended = advice->answer.plan.cost < advice->answer.budget / 2 &&
                      range->most_bytes > 2 * advice->answer.plan.tiers[i].size_bytes;
    size_t listed = 0;

    prose_add(prose, " %s", advice->model.tiers[i].name);
    if (!range->least_bytes && open_ended)
        prose_add(prose, " of any size");
    else if (!range->least_bytes)
        prose_add(prose, " up to %s", format_size((double)range->most_bytes).text);
    else if (open_ended)
        prose_add(prose, " %s or more", format_size((double)range->least_bytes).text);
    else if (range->most_bytes > range->least_bytes)
        prose_add(prose, " %s to %s", format_size((double)range->least_bytes).text,
                  format_size((double)range->most_bytes).text);
    else
        prose_add(prose, " %s", format_size((double)range->least_bytes).text);
    for (size_t other = 0; other < advice->model.cache_count; other++)
        if (range->stand_ins & 1U << other)
            prose_add(prose, " %s %s", listed++ ? "and" : "if the rest goes to",
                      advice->model.tiers[other].name);
}

struct prose describe_margins(const struct advice *advice)
{
    const char *currency = advice->config->currency;
    struct prose prose = {""};

    if (!advice->margins.known || advice->answer.plan.cost == 0)
        return prose;
    prose_add(&prose, "Within %s of the best:", format_percent(NEAR_BEST).text);
    for (size_t i = 0, listed = 0; i < advice->model.cache_count; i++) {
        if (!advice->answer.plan.tiers[i].size_bytes)
            continue;
        prose_add(&prose, "%s", listed++ ? "," : "");
        describe_range(advice, i, &prose);
    }
    prose_add(&prose, ".");
    if (advice->margins.thrifty.cost < 0.8 * advice->answer.plan.cost &&
        advice->answer.plan.cost >= 10 * SMALLEST_COIN)
        prose_add(&prose, " Spending %s comes as close.",
                  advice->margins.thrifty.cost > 0
                      ? format_money(advice->margins.thrifty.cost, currency).text
                      : "nothing");
    describe_prices(advice, &prose);
    return prose;
}
