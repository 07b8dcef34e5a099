#include "output/forecast_wording.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <strings.h>

#include "base/alloc.h"

/* A range that is narrower than this share of the time is not worth showing. */
#define NARROW_RANGE 0.02

struct prose describe_idleness(const struct advice *advice)
{
    const struct effect *effect = &advice->effect;
    struct prose prose = {""};

    if (!effect->known || effect->today.busy >= NEARLY_IDLE)
        return prose;
    prose_add(&prose, "The disks are nearly idle: reads keep them %s busy %s%s.",
              format_percent(effect->today.busy).text,
              effect->busiest_hour ? "in their busiest hour" : "on average",
              advice->today.known ? "" : ", even with no cache");
    if (answer_buys(&advice->answer))
        prose_add(&prose, " Buy cache only if single reads must be faster.");
    return prose;
}

static struct short_text format_part_size(const struct tier *tier, const struct part *part)
{
    double bytes = (double)part->bytes;
    struct short_text out;

    if (part->is_step)
        return format_size(bytes);
    if (tier->kind->is_ram) /* modules are labelled in GB, and hold GiB */
        snprintf(out.text, sizeof(out.text), "%.0f GB", bytes / GIB);
    else
        snprintf(out.text, sizeof(out.text), "%.4g %s", bytes / (bytes < 1e12 ? 1e9 : 1e12),
                 bytes < 1e12 ? "GB" : "TB");
    return out;
}

static void add_part(struct prose *prose, const struct tier *tier, const struct part *part)
{
    static const char *const counts[] = {"",     "one", "two",   "three", "four",
                                         "five", "six", "seven", "eight"};
    bool ram = tier->kind->is_ram;

    prose_add(
        prose, "%s %s %s%s",
        part->count < ARRAY_LENGTH(counts) ? counts[part->count] : format_count(part->count).text,
        format_part_size(tier, part).text, ram ? "module" : "SSD", part->count > 1 ? "s" : "");
    if (!ram && strcasecmp(tier->name, "ssd") != 0)
        prose_add(prose, " (%s)", tier->name);
}

struct prose describe_parts(const struct advice *advice)
{
    const struct parts *parts = &advice->parts;
    struct prose prose = {""};
    size_t count = 0, listed = 0;

    if (!parts->known)
        return prose;
    for (size_t i = 0; i < parts->count; i++)
        count += parts->list[i].count > 0;
    for (const struct part *part = parts->list; part < parts->list + parts->count; part++) {
        if (!part->count)
            continue;
        prose_add(&prose, "%s", list_separator(listed++, count, " and "));
        add_part(&prose, &advice->model.tiers[part->tier], part);
        if (advice->pool_count && part->tier >= first_pool_tier(&advice->model))
            prose_add(&prose, " for %s", advice->pools[part->pool].name.text);
    }
    prose.text[0] = (char)toupper(prose.text[0]);
    prose_add(&prose, ", for about %s",
              format_money(parts->plan.cost, advice->config->currency).text);
    if (parts->plan.saturated && !advice->answer.plan.saturated)
        prose_add(&prose, ", but they would not keep up");
    else if (plan_slowdown(&parts->plan, &advice->answer.plan) > NEAR_BEST)
        prose_add(&prose, ". They fall short of the plan: %s a %s",
                  format_duration(parts->plan.mean_access_seconds).text,
                  timed_read(advice_is_light(advice)));
    prose_add(&prose, ".");
    return prose;
}

struct prose describe_wait(const struct advice *advice)
{
    const struct forecast *forecast = &advice->forecast;
    const struct outlook *outlook = &advice->outlook;
    double seconds = outlook->watch_multiple * advice->profile->seconds;
    struct prose prose = {""};

    if (outlook->verdict == VERDICT_DECIDED)
        return prose;
    if (outlook->verdict == VERDICT_HEDGED)
        prose_add(&prose, "If little more data comes into use, %s would get nearly as much. ",
                  format_money(outlook->trend_cost, advice->config->currency).text);
    else if (outlook->verdict != VERDICT_OPEN)
        prose_add(&prose, "Spending %s would pay if %s. ",
                  format_money(outlook->worst_cost, advice->config->currency).text,
                  forecast->evidence == RETURN_SEEN
                      ? "more data comes into use than now seems likely"
                      : "data that was read once is read again, which has not been seen yet");
    if (seconds > 0)
        prose_add(&prose, "Watch for about %s more to find out.", format_period(seconds).text);
    else
        prose_add(&prose, "A trace about %.3g times as long would tell.",
                  1 + outlook->watch_multiple);
    return prose;
}

static void add_range(struct prose *prose, const struct advice *advice)
{
    const struct outlook *outlook = &advice->outlook;

    if (advice->answer.plan.saturated || advice->answer.keep_today)
        return;
    if (isnan(outlook->high_seconds))
        prose_add(prose, " At the high end of the range, the plan would not keep up.");
    else if (outlook->high_seconds > outlook->low_seconds * (1 + NARROW_RANGE))
        prose_add(prose, " A %s may take %s to %s.", timed_read(advice_is_light(advice)),
                  format_duration(outlook->low_seconds).text,
                  format_duration(outlook->high_seconds).text);
}

struct prose describe_forecast(const struct advice *advice)
{
    const struct forecast *forecast = &advice->forecast;
    double watched = advice->profile->seconds;
    struct prose prose = {""};

    if (!forecast->active)
        return prose;
    prose_add(&prose, "For %s, from %s that saw ",
              format_horizon(forecast->seconds, forecast->multiple).text,
              watched > 0 ? format_period(watched).text : "a trace");
    if (forecast_knows_stored(forecast))
        prose_add(&prose, "%s of the %s stored.",
                  format_percent(forecast_share_seen(forecast)).text,
                  format_size(forecast->stored_bytes).text);
    else
        prose_add(&prose, "%s of data.", format_size(forecast->touched_bytes).text);
    add_range(&prose, advice);
    if (advice->effect.warm_up_seconds > 0)
        prose_add(&prose, " The cache needs about %s to warm up.",
                  format_period(advice->effect.warm_up_seconds).text);
    if (watched > 0 && watched < 0.99 * WEEK)
        prose_add(&prose, " A %s job may be missing.",
                  watched < 0.99 * DAY ? "nightly or weekly" : "weekly");
    return prose;
}

struct prose describe_score(const struct advice *advice)
{
    const struct forecast_score *score = &advice->profile->score;
    struct prose prose = {""};

    if (!advice->forecast.active || score->judged_after_seconds == 0)
        return prose;
    prose_add(&prose, "After %s the forecast for %s was %s of data; %s came. Its miss ratios ",
              format_period(score->made_after_seconds).text,
              format_period(score->judged_after_seconds).text,
              format_size(score->forecast_footprint_bytes).text,
              format_size(score->footprint_bytes).text);
    prose_add(&prose, "were off by %.1f points, %s.", 100 * score->mean_error,
              score->excess > 0 ? "so the range is now wider" : "within their range");
    return prose;
}

static struct short_text format_rate(double rate)
{
    struct short_text out = format_count(rate);

    if (rate > 0 && rate < 0.01)
        return (struct short_text){"<0.01"};
    if (rate < 9.95)
        snprintf(out.text, sizeof(out.text), "%.2g", rate);
    return out;
}

struct prose describe_wear(const struct advice *advice)
{
    struct prose prose = {""};

    for (size_t i = 0; i < advice->model.cache_count && !advice->answer.keep_today; i++) {
        double bytes = advice->wear[i].bytes_a_day;

        if (!isnan(bytes))
            prose_add(&prose, "%s%s takes %s of writes a day, or %s times its size.",
                      *prose.text ? " " : "", advice->model.tiers[i].name, format_size(bytes).text,
                      format_rate(bytes / (double)advice->answer.plan.tiers[i].size_bytes).text);
    }
    return prose;
}

/* In hours however many, since with several readers there can be more than 24 in a day. */
static struct short_text format_wait(double seconds)
{
    struct short_text out = format_plan_time(seconds);

    if (seconds >= HOUR)
        snprintf(out.text, sizeof(out.text), "%.30s h", format_rate(seconds / HOUR).text);
    return out;
}

static struct short_text format_busy(double share)
{
    return share > 1 ? (struct short_text){"over 100%"} : format_percent(share);
}

struct effect_row effect_row(const struct effect *effect, size_t row)
{
    const struct disk_load *today = &effect->today, *after = &effect->after;

    if (row == 0)
        return (struct effect_row){"Waiting for disks", format_wait(today->wait_seconds_per_day),
                                   format_wait(after->wait_seconds_per_day), "a day"};
    if (row == 1)
        return (struct effect_row){"Disk reads", format_rate(today->reads_per_second),
                                   format_rate(after->reads_per_second), "a second"};
    return (struct effect_row){"Disks busy", format_busy(today->busy), format_busy(after->busy),
                               effect->busiest_hour ? "in the busiest hour" : "on average"};
}
