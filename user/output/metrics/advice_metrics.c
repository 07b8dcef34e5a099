#include "output/metrics/advice_metrics.h"

#include "advice/advice.h"
#include "curve/curve_point.h"
#include "output/metrics/pool_metrics.h"

static bool has_advice(const struct metrics_period *period)
{
    return period->advice && period->advice->answer.status != ANSWER_TOO_LITTLE;
}

/* PERIOD_GAUGE for an expression in `ADVICE`, in the periods that have any. */
#define ADVICE (period->advice)
#define ADVICE_GAUGE(metric, help, value)                                                          \
    PERIOD_GAUGE(metric, help, has_advice(period) ? (double)(value) : NAN)

/* For a time of each read, which --light does not know. */
#define IF_HITS_SEEN(value) (advice_is_light(ADVICE) ? NAN : (value))

/* Where the report says to buy nothing, a fleet's sums must not count a plan from scratch. */
static const struct plan *advised_plan(const struct advice *advice)
{
    return answer_outcome(&advice->answer, &advice->today);
}

static void write_advice(struct metric_writer *writer)
{
    PERIOD_GAUGE("advice_ready", "1 if enough was seen to give advice.", has_advice(period))
    ADVICE_GAUGE("prices_assumed", "1 if the prices are the built-in ones.",
                 ADVICE->config->built_in)
    ADVICE_GAUGE("budget", "The budget, in the currency of the prices.", ADVICE->answer.budget)
    ADVICE_GAUGE("psi", "Jacob's ratio for the first two cache tiers.", if_known(ADVICE->psi))
    ADVICE_GAUGE("advised_access_seconds", "Mean time of a read reference with the advised sizes.",
                 IF_HITS_SEEN(advised_plan(ADVICE)->mean_access_seconds))
    ADVICE_GAUGE("advised_saturated", "1 if the advised sizes cannot keep up with the rate.",
                 advised_plan(ADVICE)->saturated)
    ADVICE_GAUGE("current_access_seconds", "Mean time of a read reference with today's sizes.",
                 IF_HITS_SEEN(ADVICE->today.known ? ADVICE->today.plan.mean_access_seconds : NAN))
}

/* Of the whole run alone, and at its smallest block size, to keep the series few. */
static void write_forecast_curve(struct metric_writer *writer, const struct metrics_period *period)
{
    if (!has_advice(period) || !ADVICE->forecast.active || advice_is_light(ADVICE))
        return;

    struct curve_source curves = forecast_curves(&ADVICE->forecast, FORECAST_RANGE);
    struct curve curve;

    curve_get(&curve, &curves, 0, CLASSES_READS, CURVE_ANY_CACHE);
    for (unsigned bits = FIRST_CAPACITY_BITS; bits <= LAST_CAPACITY_BITS; bits++) {
        struct number_text capacity = label_number(UINT64_C(1) << bits);
        struct curve_point point = curve_point_at(&curve, ldexp(1, (int)bits));
        const char *const estimates[] = {"low", "mean", "high"};
        const double values[] = {point.forecast_low, point.miss_ratio, point.forecast_high};

        for (size_t i = 0; i < 3 && curve_bin_within(&curve, point.capacity_bytes) >= 0; i++)
            metric_sample(writer,
                          LABELS({"capacity_bytes", capacity.text},
                                 {"part", point.extrapolated ? "extrapolated" : "measured"},
                                 {"estimate", estimates[i]}),
                          values[i]);
    }
}

static void write_forecast(struct metric_writer *writer)
{
#define FORECAST(value) (ADVICE->forecast.active ? (double)(value) : NAN)
#define EFFECT(value) (ADVICE->effect.known ? ADVICE->effect.value : NAN)
    ADVICE_GAUGE("horizon_seconds", "The period that the advice is for.",
                 if_known(ADVICE->forecast.seconds))
    ADVICE_GAUGE("advice_undecided", "1 if the forecast is too wide to decide on the whole budget.",
                 FORECAST(ADVICE->outlook.verdict != VERDICT_DECIDED))
    ADVICE_GAUGE(
        "advised_access_low_seconds", "The low end of the forecast mean read time.",
        FORECAST(ADVICE->answer.keep_today ? NAN : IF_HITS_SEEN(ADVICE->outlook.low_seconds)))
    ADVICE_GAUGE(
        "advised_access_high_seconds", "Its high end.",
        FORECAST(ADVICE->answer.keep_today ? NAN : IF_HITS_SEEN(ADVICE->outlook.high_seconds)))
    ADVICE_GAUGE("advised_warm_up_seconds", "Time until the advised sizes give 90% of their gain.",
                 if_known(ADVICE->effect.warm_up_seconds))
    ADVICE_GAUGE("current_disk_busy_ratio", "How busy reads keep the disks in their busiest hour.",
                 EFFECT(today.busy))
    ADVICE_GAUGE("advised_disk_busy_ratio", "The same with the advised sizes.", EFFECT(after.busy))

    const struct metrics_period *all = &writer->metrics->periods[writer->metrics->period_count - 1];
    const struct forecast_score *score = &all->profile->score;

    metric_single(writer, "gauge", "stored_bytes", "The data on the backing store.",
                  if_known((double)all->profile->observed.stored_bytes));
    metric_single(writer, "gauge", "forecast_error",
                  "The mean error in miss ratio of the last forecast that was judged.",
                  score->judged_after_seconds > 0 ? score->mean_error : NAN);
    metric_begin(writer, "gauge", "forecast_read_miss_ratio",
                 "The share of reads that an LRU cache would miss over the horizon.");
    write_forecast_curve(writer, all);
}

static void write_self_check(struct metric_writer *writer)
{
#define CHECK(value) (ADVICE->self_check.available ? (double)(value) : NAN)
    ADVICE_GAUGE("predicted_miss_ratio", "The predicted read miss ratio of today's page cache.",
                 CHECK(ADVICE->self_check.predicted))
    ADVICE_GAUGE("observed_miss_ratio", "The read miss ratio that the block layer saw.",
                 CHECK(ADVICE->self_check.observed))
    ADVICE_GAUGE("self_check_failed",
                 "1 if those ratios disagree, and the advice rests on the predicted one.",
                 CHECK(!ADVICE->self_check.agrees &&
                       (ADVICE->arc.known || !advice_rests_on_traffic(ADVICE))))
}

static double disk_bytes_a_second(const struct advice *advice, const struct plan *plan)
{
    double rate = advice->model.measured_rate;

    return rate > 0 ? plan->tiers[advice->model.cache_count].fetched_bytes * rate : NAN;
}

/* Of the whole run alone, from today's RAM up. */
static void write_ram_curve(struct metric_writer *writer, const struct metrics_period *period)
{
    const struct model *model = has_advice(period) ? &ADVICE->model : NULL;

    for (unsigned bits = FIRST_CAPACITY_BITS;
         model && model->page_cache && model->measured_rate > 0 && bits <= LAST_CAPACITY_BITS;
         bits++) {
        uint64_t capacity = UINT64_C(1) << bits;

        if (capacity >= period->profile->observed.page_cache_bytes)
            metric_sample(writer, LABELS({"capacity_bytes", label_number(capacity).text}),
                          traffic_reads(miss_table_at(model->page_cache, capacity)) * PAGE_BYTES *
                              model->measured_rate);
    }
}

static void write_traffic(struct metric_writer *writer)
{
    ADVICE_GAUGE("current_disk_read_bytes_per_second", "What the disks deliver with today's sizes.",
                 ADVICE->today.known ? disk_bytes_a_second(ADVICE, &ADVICE->today.plan) : NAN)
    ADVICE_GAUGE("advised_disk_read_bytes_per_second", "The same with the advised sizes.",
                 disk_bytes_a_second(ADVICE, advised_plan(ADVICE)))
    ADVICE_GAUGE("metadata_read_ratio", "Metadata's share of the bytes that the disks delivered.",
                 ADVICE->metadata.known ? ADVICE->metadata.share : NAN)
    metric_begin(writer, "gauge", "page_cache_miss_bytes_per_second",
                 "What the disks would deliver beneath a real page cache of this capacity.");
    write_ram_curve(writer, &writer->metrics->periods[writer->metrics->period_count - 1]);
}

static double advised_writes(const struct advice *advice, size_t tier)
{
    if (advice->model.tiers[tier].kind->is_ram)
        return NAN;
    if (!advised_plan(advice)->tiers[tier].cache_bytes)
        return 0;
    return advice->answer.keep_today ? NAN : advice->wear[tier].bytes_a_day / DAY;
}

static double advised_size(const struct advice *advice, size_t tier)
{
    return (double)advised_plan(advice)->tiers[tier].size_bytes;
}

static double advised_block_size(const struct advice *advice, size_t tier)
{
    const struct plan_tier *advised = &advised_plan(advice)->tiers[tier];

    return advised->size_bytes ? (double)advised->block_size : NAN;
}

static double advised_cost(const struct advice *advice, size_t tier)
{
    return advice->answer.keep_today ? 0 : advice->answer.plan.tiers[tier].cost;
}

static double current_size(const struct advice *advice, size_t tier)
{
    return advice->today.known ? (double)advice->today.plan.tiers[tier].size_bytes : NAN;
}

static double crossover(const struct advice *advice, size_t tier)
{
    return advice->crossovers[tier] >= 0 ? advice->crossovers[tier] : NAN;
}

static void tier_gauge(struct metric_writer *writer, const char *name, const char *help,
                       double (*value)(const struct advice *advice, size_t tier))
{
    metric_begin(writer, "gauge", name, help);
    for (size_t p = 0; p < writer->metrics->period_count; p++) {
        const struct metrics_period *period = &writer->metrics->periods[p];

        for (size_t tier = 0; has_advice(period) && tier < ADVICE->model.cache_count; tier++)
            metric_sample(
                writer, LABELS({"period", period->name}, {"tier", ADVICE->model.tiers[tier].name}),
                value(ADVICE, tier));
    }
}

static void write_tiers(struct metric_writer *writer)
{
    tier_gauge(writer, "advised_size_bytes", "The advised size of a cache tier.", advised_size);
    tier_gauge(writer, "advised_block_size_bytes", "Its advised block size.", advised_block_size);
    tier_gauge(writer, "advised_cost", "Its cost, in the currency of the prices.", advised_cost);
    tier_gauge(writer, "advised_written_bytes_per_second", "What would be written to it.",
               advised_writes);
    tier_gauge(writer, "current_size_bytes", "The size of a cache tier today.", current_size);
    tier_gauge(writer, "crossover_budget", "The smallest budget that buys any of a tier.",
               crossover);
}

void advice_metrics_write(struct metric_writer *writer)
{
    write_advice(writer);
    write_forecast(writer);
    write_self_check(writer);
    write_traffic(writer);
    write_tiers(writer);
    pool_metrics_write(writer);
}
