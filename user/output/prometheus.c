#include "output/prometheus.h"

#include <inttypes.h>
#include <math.h>

#include "advice/advice.h"
#include "base/atomic_file.h"
#include "base/printable.h"
#include "curve/curve_point.h"
#include "curve/measured.h"

/* The same capacities on every host and at all times, so that series last and can be compared. */
#define FIRST_CAPACITY_BITS 24 /* 16 MiB */
#define LAST_CAPACITY_BITS 48  /* 256 TiB */

/* The format wants the samples of a metric together, so each metric visits every period in turn. */
struct writer {
    FILE *out;
    const struct metrics *metrics;
    const char *name, *type, *help;
    bool introduced;
};

/* A label list is ended by a NULL name. */
struct label {
    const char *name, *value;
};

#define LABELS(...) ((const struct label[]){__VA_ARGS__, {0}})
#define NO_LABELS ((const struct label[]){{0}})

struct number_text {
    char text[24];
};

static struct number_text whole(uint64_t value)
{
    struct number_text out;

    snprintf(out.text, sizeof(out.text), "%" PRIu64, value);
    return out;
}

static void begin(struct writer *writer, const char *type, const char *name, const char *help)
{
    *writer = (struct writer){writer->out, writer->metrics, name, type, help, false};
}

static void write_label_value(FILE *out, const char *value)
{
    char text[1024];

    for (const char *at = copy_printable(text, sizeof(text), value); *at; at++) {
        if (*at == '"' || *at == '\\')
            fputc('\\', out);
        fputc(*at, out);
    }
}

/* A value that is not known, passed as NAN, has no sample. */
static void sample(struct writer *writer, const struct label *labels, double value)
{
    FILE *out = writer->out;

    if (isnan(value))
        return;
    if (!writer->introduced)
        fprintf(out, "# HELP tierwise_%s %s\n# TYPE tierwise_%s %s\n", writer->name, writer->help,
                writer->name, writer->type);
    writer->introduced = true;
    fprintf(out, "tierwise_%s", writer->name);
    for (const struct label *label = labels; label->name; label++) {
        fprintf(out, "%c%s=\"", label == labels ? '{' : ',', label->name);
        write_label_value(out, label->value);
        fputs(label[1].name ? "\"" : "\"}", out);
    }
    if (isinf(value))
        fputs(" +Inf\n", out);
    else
        fprintf(out, value == floor(value) && value < 1e20 ? " %.0f\n" : " %.13g\n", value);
}

static void single(struct writer *writer, const char *type, const char *name, const char *help,
                   double value)
{
    begin(writer, type, name, help);
    sample(writer, NO_LABELS, value);
}

static double if_known(double value)
{
    return value > 0 ? value : NAN;
}

static void write_counters(struct writer *writer, const struct profile *profile)
{
    const struct observed *observed = &profile->observed;

    begin(writer, "counter", "references_total", "References to 4 KiB pages.");
    sample(writer, LABELS({"operation", "read"}),
           (double)profile_references(profile, CLASSES_READS));
    sample(writer, LABELS({"operation", "write"}),
           (double)profile_references(profile, CLASSES_WRITES));
    single(writer, "counter", "requests_total", "Requests seen.", (double)observed->requests);
    single(writer, "counter", "lost_events_total", "Events that did not fit in the ring buffer.",
           (double)observed->lost_events);
    single(writer, "counter", "device_reads_total", "Reads completed by the backing devices.",
           (double)observed->device_reads);
    single(writer, "counter", "device_read_bytes_total", "Bytes read from the backing devices.",
           (double)observed->device_read_bytes);
    single(writer, "counter", "device_read_seconds_total", "Time taken by those reads.",
           (double)observed->device_read_ns / 1e9);
    single(writer, "counter", "device_written_bytes_total", "Bytes written to the backing devices.",
           (double)observed->device_write_bytes);
}

static void write_state(struct writer *writer, const struct profile *profile)
{
    struct level_histograms *const *levels = profile->histograms.levels;

    begin(writer, "gauge", "info", "The version, and what is measured.");
    sample(writer,
           LABELS({"version", TIERWISE_VERSION},
                  {"source", profile->source == PROFILE_LIVE ? "live" : "replay"},
                  {"targets", profile->targets}),
           1);
    single(writer, "gauge", "last_update_timestamp_seconds", "When the measurements end.",
           if_known(profile->end_time));
    single(writer, "gauge", "page_cache_bytes", "RAM that the page cache can use today.",
           if_known((double)profile->observed.page_cache_bytes));
    begin(writer, "gauge", "sampling_ratio", "The share of blocks that is sampled now.");
    for (size_t i = 0; i < profile->histograms.level_count; i++)
        sample(writer, LABELS({"block_size_bytes", whole(levels[i]->block_size).text}),
               ldexp(1, -(int)levels[i]->shift));
    begin(writer, "gauge", "footprint_bytes", "Distinct data touched and not since deleted.");
    for (size_t i = 0; i < profile->histograms.level_count; i++)
        sample(writer, LABELS({"block_size_bytes", whole(levels[i]->block_size).text}),
               (double)levels[i]->footprint_blocks * (double)levels[i]->block_size);
}

static void write_agent(struct writer *writer, const struct metrics_agent *agent)
{
    single(writer, "gauge", "interval_seconds", "Time between updates.", agent->interval_seconds);
    single(writer, "gauge", "engine_memory_bytes", "Memory held by the stacks.",
           (double)agent->engine_memory_bytes);
    single(writer, "gauge", "engine_memory_limit_bytes", "The limit on that memory.",
           if_known((double)agent->engine_memory_limit_bytes));
    single(writer, "gauge", "advice_settled", "1 if the advice has stopped moving.",
           agent->settled);
    single(writer, "gauge", "reload_failed", "1 if the last reload was refused.",
           agent->reload_failed);
    single(writer, "gauge", "save_failed", "1 if the last save of the state failed.",
           agent->save_failed);
}

static void write_curve(struct writer *writer, const struct metrics_period *period, size_t level,
                        bool errors)
{
    struct curve_source curves = measured_curves(period->profile);
    struct curve curve;
    double largest_error = 0;

    curve_get(&curve, &curves, level, CLASSES_READS, CURVE_ANY_CACHE);
    if (curve.references == 0)
        return;

    struct number_text block_size = whole(curve.block_size);

    for (unsigned bits = FIRST_CAPACITY_BITS; bits <= LAST_CAPACITY_BITS; bits++) {
        uint64_t capacity = UINT64_C(1) << bits;

        if ((double)capacity < curve_capacity(&curve, curve.first_bin))
            continue;
        if (errors)
            largest_error = fmax(largest_error, curve_error(&curve, (double)capacity));
        else
            sample(writer,
                   LABELS({"period", period->name}, {"block_size_bytes", block_size.text},
                          {"capacity_bytes", whole(capacity).text}),
                   curve_miss_ratio(&curve, (double)capacity));
    }
    if (errors)
        sample(writer, LABELS({"period", period->name}, {"block_size_bytes", block_size.text}),
               largest_error);
}

static void write_curves(struct writer *writer, bool errors)
{
    for (size_t p = 0; p < writer->metrics->period_count; p++) {
        const struct metrics_period *period = &writer->metrics->periods[p];

        for (size_t level = 0; level < period->profile->histograms.level_count; level++)
            write_curve(writer, period, level, errors);
    }
}

/* Writes one gauge: the value of an expression in `period`, for each period. */
#define PERIOD_GAUGE(metric, help, value)                                                          \
    begin(writer, "gauge", metric, help);                                                          \
    for (size_t p = 0; p < writer->metrics->period_count; p++) {                                   \
        const struct metrics_period *period = &writer->metrics->periods[p];                        \
                                                                                                   \
        sample(writer, LABELS({"period", period->name}), (value));                                 \
    }

static bool has_advice(const struct metrics_period *period)
{
    return period->advice && period->advice->answer.status != ANSWER_TOO_LITTLE;
}

/* The same for an expression in `ADVICE`, in the periods that have any. */
#define ADVICE (period->advice)
#define ADVICE_GAUGE(metric, help, value)                                                          \
    PERIOD_GAUGE(metric, help, has_advice(period) ? (double)(value) : NAN)

static void write_periods(struct writer *writer)
{
    PERIOD_GAUGE("period_seconds", "Time observed in the period.",
                 if_known(period->profile->seconds))
    PERIOD_GAUGE("period_read_references", "Read references in the period.",
                 (double)profile_references(period->profile, CLASSES_READS))
    PERIOD_GAUGE("period_requests", "Requests in the period.",
                 (double)period->profile->observed.requests)
    PERIOD_GAUGE("period_lost_events", "Events lost in the period.",
                 (double)period->profile->observed.lost_events)
    begin(writer, "gauge", "read_miss_ratio",
          "The share of reads that an LRU cache of this capacity would miss.");
    write_curves(writer, false);
    begin(writer, "gauge", "read_miss_ratio_error",
          "Half the widest 95% sampling interval along the curve.");
    write_curves(writer, true);
}

/* Where the report says to buy nothing, a fleet's sums must not count a plan from scratch. */
static const struct plan *advised_plan(const struct advice *advice)
{
    return answer_outcome(&advice->answer, &advice->today);
}

static void write_advice(struct writer *writer)
{
    PERIOD_GAUGE("advice_ready", "1 if enough was seen to give advice.", has_advice(period))
    ADVICE_GAUGE("prices_assumed", "1 if the prices are the built-in ones.",
                 ADVICE->config->built_in)
    ADVICE_GAUGE("budget", "The budget, in the currency of the prices.", ADVICE->answer.budget)
    ADVICE_GAUGE("psi", "Jacob's ratio for the first two cache tiers.", if_known(ADVICE->psi))
    ADVICE_GAUGE("advised_access_seconds", "Mean time of a read reference with the advised sizes.",
                 advised_plan(ADVICE)->mean_access_seconds)
    ADVICE_GAUGE("advised_saturated", "1 if the advised sizes cannot keep up with the rate.",
                 advised_plan(ADVICE)->saturated)
    ADVICE_GAUGE("current_access_seconds", "Mean time of a read reference with today's sizes.",
                 ADVICE->today.known ? ADVICE->today.plan.mean_access_seconds : NAN)
}

/* Of the whole run alone, and at its smallest block size, to keep the series few. */
static void write_forecast_curve(struct writer *writer, const struct metrics_period *period)
{
    if (!has_advice(period) || !ADVICE->forecast.active)
        return;

    struct curve_source curves = forecast_curves(&ADVICE->forecast, FORECAST_RANGE);
    struct curve curve;

    curve_get(&curve, &curves, 0, CLASSES_READS, CURVE_ANY_CACHE);
    for (unsigned bits = FIRST_CAPACITY_BITS; bits <= LAST_CAPACITY_BITS; bits++) {
        struct number_text capacity = whole(UINT64_C(1) << bits);
        struct curve_point point = curve_point_at(&curve, ldexp(1, (int)bits));
        const char *const estimates[] = {"low", "mean", "high"};
        const double values[] = {point.forecast_low, point.miss_ratio, point.forecast_high};

        for (size_t i = 0; i < 3 && curve_bin_within(&curve, point.capacity_bytes) >= 0; i++)
            sample(writer,
                   LABELS({"capacity_bytes", capacity.text},
                          {"part", point.extrapolated ? "extrapolated" : "measured"},
                          {"estimate", estimates[i]}),
                   values[i]);
    }
}

static void write_forecast(struct writer *writer)
{
#define FORECAST(value) (ADVICE->forecast.active ? (double)(value) : NAN)
#define EFFECT(value) (ADVICE->effect.known ? ADVICE->effect.value : NAN)
    ADVICE_GAUGE("horizon_seconds", "The period that the advice is for.",
                 if_known(ADVICE->forecast.seconds))
    ADVICE_GAUGE("advice_undecided", "1 if the forecast is too wide to decide on the whole budget.",
                 FORECAST(ADVICE->outlook.verdict != VERDICT_DECIDED))
    ADVICE_GAUGE("advised_access_low_seconds", "The low end of the forecast mean read time.",
                 FORECAST(ADVICE->answer.keep_today ? NAN : ADVICE->outlook.low_seconds))
    ADVICE_GAUGE("advised_access_high_seconds", "Its high end.",
                 FORECAST(ADVICE->answer.keep_today ? NAN : ADVICE->outlook.high_seconds))
    ADVICE_GAUGE("advised_warm_up_seconds", "Time until the advised sizes give 90% of their gain.",
                 if_known(ADVICE->effect.warm_up_seconds))
    ADVICE_GAUGE("current_disk_busy_ratio", "How busy reads keep the disks in their busiest hour.",
                 EFFECT(today.busy))
    ADVICE_GAUGE("advised_disk_busy_ratio", "The same with the advised sizes.", EFFECT(after.busy))

    const struct metrics_period *all = &writer->metrics->periods[writer->metrics->period_count - 1];
    const struct forecast_score *score = &all->profile->score;

    single(writer, "gauge", "stored_bytes", "The data on the backing store.",
           if_known((double)all->profile->observed.stored_bytes));
    single(writer, "gauge", "forecast_error",
           "The mean error in miss ratio of the last forecast that was judged.",
           score->judged_after_seconds > 0 ? score->mean_error : NAN);
    begin(writer, "gauge", "forecast_read_miss_ratio",
          "The share of reads that an LRU cache would miss over the horizon.");
    write_forecast_curve(writer, all);
}

static void write_self_check(struct writer *writer)
{
#define CHECK(value) (ADVICE->self_check.available ? (double)(value) : NAN)
    ADVICE_GAUGE("predicted_miss_ratio", "The predicted read miss ratio of today's page cache.",
                 CHECK(ADVICE->self_check.predicted))
    ADVICE_GAUGE("observed_miss_ratio", "The read miss ratio that the block layer saw.",
                 CHECK(ADVICE->self_check.observed))
    ADVICE_GAUGE("self_check_failed", "1 if the predicted and observed ratios disagree.",
                 CHECK(!ADVICE->self_check.agrees))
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

static void tier_gauge(struct writer *writer, const char *name, const char *help,
                       double (*value)(const struct advice *advice, size_t tier))
{
    begin(writer, "gauge", name, help);
    for (size_t p = 0; p < writer->metrics->period_count; p++) {
        const struct metrics_period *period = &writer->metrics->periods[p];

        for (size_t tier = 0; has_advice(period) && tier < ADVICE->model.cache_count; tier++)
            sample(writer,
                   LABELS({"period", period->name}, {"tier", ADVICE->model.tiers[tier].name}),
                   value(ADVICE, tier));
    }
}

static void write_tiers(struct writer *writer)
{
    tier_gauge(writer, "advised_size_bytes", "The advised size of a cache tier.", advised_size);
    tier_gauge(writer, "advised_block_size_bytes", "Its advised block size.", advised_block_size);
    tier_gauge(writer, "advised_cost", "Its cost, in the currency of the prices.", advised_cost);
    tier_gauge(writer, "current_size_bytes", "The size of a cache tier today.", current_size);
    tier_gauge(writer, "crossover_budget", "The smallest budget that buys any of a tier.",
               crossover);
}

int prometheus_write(const struct metrics *metrics, const char *path, struct error *err)
{
    const struct profile *since_start = metrics->periods[metrics->period_count - 1].profile;
    struct atomic_file file;

    if (atomic_file_open(&file, path, 0644, err))
        return -1;

    struct writer writer = {.out = file.stream, .metrics = metrics};

    write_state(&writer, since_start);
    write_counters(&writer, since_start);
    if (metrics->agent)
        write_agent(&writer, metrics->agent);
    write_periods(&writer);
    write_advice(&writer);
    write_forecast(&writer);
    write_self_check(&writer);
    write_tiers(&writer);
    return atomic_file_commit(&file, err);
}
