#include "agent/agent_report.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/money.h"
#include "output/json/advice_json.h"
#include "output/json/traffic_json.h"
#include "output/text/layout.h"

struct text {
    FILE *stream;
    char *bytes;
    size_t length;
};

static FILE *begin_text(struct text *text)
{
    *text = (struct text){0};
    text->stream = open_memstream(&text->bytes, &text->length);
    if (!text->stream) {
        log_notice("out of memory");
        exit(1);
    }
    return text->stream;
}

static char *end_text(struct text *text)
{
    fclose(text->stream);
    return text->bytes ? text->bytes : xstrdup("");
}

/* How long a read would have taken in a period, with the sizes advised for the whole run. */
static double seconds_with_overall(const struct review *review, const struct advice *period)
{
    struct plan plan;

    model_evaluate(&period->model, &review->all.answer.plan.sizing, &plan);
    return plan.mean_access_seconds;
}

static void write_recent(FILE *out, const struct text_style *style, const struct review *review,
                         enum series series)
{
    const struct advice *advice = review->recent[series];
    char label[16];
    struct text text;

    snprintf(label, sizeof(label), "%s", recent_name(series));
    label[0] = (char)toupper(label[0]);
    if (advice->answer.status == ANSWER_TOO_LITTLE) {
        report_paragraph(out, style, label, "Too few reads in the last %s to advise.",
                         format_duration(advice->profile->seconds).text);
        return;
    }

    FILE *sizes = begin_text(&text);

    for (size_t i = 0; i < advice->model.cache_count; i++)
        if (advice->answer.plan.tiers[i].size_bytes)
            fprintf(sizes, "%s%s %s", ftell(sizes) ? " + " : "",
                    format_size((double)advice->answer.plan.tiers[i].size_bytes).text,
                    advice->model.tiers[i].name);

    char *list = end_text(&text);

    if (advice->answer.plan.saturated)
        report_paragraph(out, style, label, "No plan within the budget keeps up with the rate.");
    else
        report_paragraph(out, style, label, "Best would be %s (%s a %s); the advice gives %s.",
                         *list ? list : "no cache",
                         format_duration(advice->answer.plan.mean_access_seconds).text,
                         advice_is_light(advice) ? timed_read(true) : "read",
                         format_plan_time(seconds_with_overall(review, advice)).text);
    free(list);
}

static bool overall_suits(const struct review *review, const struct advice *period)
{
    return period->answer.status != ANSWER_TOO_LITTLE &&
           seconds_with_overall(review, period) <=
               period->answer.plan.mean_access_seconds * (1 + NEAR_BEST);
}

/* On one screen, only a period that wants other advice gets a line to itself. */
static void write_recents(FILE *out, const struct text_style *style, const struct review *review)
{
    const char *suited[RECENT_COUNT];
    struct prose list = {""};
    size_t count = 0;

    for (enum series series = 0; series < RECENT_COUNT; series++) {
        if (review->recent[series] == &review->all)
            continue;
        if (!style->details && overall_suits(review, review->recent[series]))
            suited[count++] = recent_name(series);
        else
            write_recent(out, style, review, series);
    }
    for (size_t i = 0; i < count; i++)
        prose_add(&list, "%s%s", i == 0 ? "" : i + 1 == count ? " and " : ", ", suited[i]);
    if (count)
        report_paragraph(out, style, "Recent", "Within %s of the best for the last %s too.",
                         format_percent(NEAR_BEST).text, list.text);
}

static void write_settling(FILE *out, const struct text_style *style, const struct review *review)
{
    struct short_text early = format_duration(review->early_seconds);
    const char *currency = review->all.config->currency;
    double regret = review->early_regret;

    switch (review->settling) {
    case SETTLING_TOO_EARLY:
        report_paragraph(out, style, "Settled", "Not yet: there is no earlier advice to compare.");
        break;
    case SETTLING_MOVING:
        if (isnan(regret)) {
            report_paragraph(out, style, "Settled",
                             "Not yet: the advice after %s does not keep up with the rate.",
                             early.text);
            break;
        }
        report_paragraph(out, style, "Settled",
                         "Not yet: the advice after %s cost %s against %s now, and is %s %s. "
                         "Keep watching.",
                         early.text, format_money(review->early_cost, currency).text,
                         format_money(review->all.answer.plan.cost, currency).text,
                         format_percent(regret < 0 ? -regret : regret).text,
                         regret < 0 ? "faster" : "slower");
        break;
    case SETTLING_GROWING:
        report_paragraph(out, style, "Settled",
                         "Not yet: the data in use may still grow enough to change the advice.");
        break;
    case SETTLING_STEADY:
        report_paragraph(out, style, "Settled",
                         "Not yet: steady since %s, but a full day has not been seen.", early.text);
        break;
    case SETTLING_SETTLED:
        report_paragraph(out, style, "Settled",
                         "Yes: the advice after the first %s is as good as this, within %s.",
                         early.text, format_percent(NEAR_BEST).text);
        break;
    }
}

static char *closing_lines(const struct review *review, const struct text_style *style)
{
    struct text text;
    FILE *out = begin_text(&text);

    if (review->all.answer.status == ANSWER_TOO_LITTLE)
        return end_text(&text);
    write_recents(out, style, review);
    write_settling(out, style, review);
    return end_text(&text);
}

char *report_text(const struct review *review, struct text_style style, bool final)
{
    char *closing = closing_lines(review, &style);
    struct text text;
    FILE *out = begin_text(&text);

    report_paragraph(out, &style, final ? "Final" : "As of", "%s",
                     format_date(review->all.profile->end_time).text);
    style.spare_lines = 1;
    for (const char *at = closing; *at; at++)
        style.spare_lines += *at == '\n';
    advice_write_text(out, &review->all, &style);
    fputs(closing, out);
    free(closing);
    return end_text(&text);
}

static json_t *period_json(const struct review *review, const struct advice *advice)
{
    bool advised = advice->answer.status != ANSWER_TOO_LITTLE;

    return json_pack("{sf sI so so}", "seconds", advice->profile->seconds, "references",
                     (json_int_t)profile_references(advice->profile, CLASSES_ALL), "best",
                     advised ? plan_to_json(&advice->model, &advice->answer.plan) : json_null(),
                     "advised_access_seconds",
                     advised ? json_finite(seconds_with_overall(review, advice)) : json_null());
}

static json_t *settling_json(const struct review *review)
{
    static const char *const names[] = {
        [SETTLING_TOO_EARLY] = "too_early", [SETTLING_MOVING] = "moving",
        [SETTLING_GROWING] = "growing",     [SETTLING_STEADY] = "steady",
        [SETTLING_SETTLED] = "settled",
    };

    if (review->settling == SETTLING_TOO_EARLY)
        return json_pack("{ss}", "state", names[review->settling]);
    return json_pack("{ss sf so sf}", "state", names[review->settling], "early_seconds",
                     review->early_seconds, "early_regret", json_finite(review->early_regret),
                     "early_cost", review->early_cost);
}

char *report_json(const struct review *review, bool final)
{
    json_t *json = advice_to_json(&review->all), *periods = json_object();
    struct text text;

    for (enum series series = 0; series < RECENT_COUNT; series++)
        json_object_set_new(periods, recent_name(series),
                            period_json(review, review->recent[series]));
    json_object_set_new(periods, "all", period_json(review, &review->all));
    json_object_set_new(json, "time", json_real(review->all.profile->end_time));
    json_object_set_new(json, "final", json_boolean(final));
    json_object_set_new(json, "settled", json_boolean(review->settling == SETTLING_SETTLED));
    json_object_set_new(json, "settling", settling_json(review));
    json_object_set_new(json, "periods",
                        advice_is_light(&review->all) ? leave_out_hits(periods) : periods);
    json_print(begin_text(&text), json, true);
    return end_text(&text);
}

char *report_period(const struct advice *advice)
{
    const struct text_style style = {.details = true};
    struct text text;
    FILE *out = begin_text(&text);

    report_paragraph(out, &style, "Period", "%s to %s",
                     format_date(advice->profile->start_time).text,
                     format_date(advice->profile->end_time).text);
    advice_write_text(out, advice, &style);
    return end_text(&text);
}
