#include "output/metrics/prometheus.h"

#include "base/atomic_file.h"
#include "curve/measured.h"
#include "output/metrics/advice_metrics.h"

static void write_counters(struct metric_writer *writer, const struct profile *profile)
{
    const struct observed *observed = &profile->observed;

    metric_begin(writer, "counter", "references_total", "References to 4 KiB pages.");
    metric_sample(writer, LABELS({"operation", "read"}),
                  (double)profile_references(profile, CLASSES_READS));
    metric_sample(writer, LABELS({"operation", "write"}),
                  (double)profile_references(profile, CLASSES_WRITES));
    metric_single(writer, "counter", "requests_total", "Requests seen.",
                  (double)observed->requests);
    metric_single(writer, "counter", "lost_events_total",
                  "Events that did not fit in the ring buffer.", (double)observed->lost_events);
    metric_single(writer, "counter", "device_reads_total",
                  "Reads completed by the backing devices.", (double)observed->device_reads);
    metric_single(writer, "counter", "device_read_bytes_total",
                  "Bytes read from the backing devices.", (double)observed->device_read_bytes);
    metric_single(writer, "counter", "device_read_seconds_total", "Time taken by those reads.",
                  (double)observed->device_read_ns / 1e9);
    metric_single(writer, "counter", "device_written_bytes_total",
                  "Bytes written to the backing devices.", (double)observed->device_write_bytes);
}

static void write_state(struct metric_writer *writer, const struct profile *profile)
{
    struct level_histograms *const *levels = profile->histograms.levels;

    metric_begin(writer, "gauge", "info", "The version, and what is measured.");
    metric_sample(writer,
                  LABELS({"version", TIERWISE_VERSION},
                         {"source", profile->source == PROFILE_LIVE ? "live" : "replay"},
                         {"targets", profile->targets}),
                  1);
    metric_single(writer, "gauge", "last_update_timestamp_seconds", "When the measurements end.",
                  if_known(profile->end_time));
    metric_single(writer, "gauge", "light",
                  "1 with --light, when the references are the disks' requests.",
                  profile->observed.light);
    metric_single(writer, "gauge", "page_cache_bytes", "RAM that the page cache can use today.",
                  if_known((double)profile->observed.page_cache_bytes));
    metric_begin(writer, "gauge", "sampling_ratio", "The share of blocks that is sampled now.");
    for (size_t i = 0; i < profile->histograms.level_count; i++)
        metric_sample(writer,
                      LABELS({"block_size_bytes", label_number(levels[i]->block_size).text}),
                      ldexp(1, -(int)levels[i]->shift));
    metric_begin(writer, "gauge", "footprint_bytes",
                 "Distinct data touched and not since deleted.");
    for (size_t i = 0; i < profile->histograms.level_count; i++)
        metric_sample(writer,
                      LABELS({"block_size_bytes", label_number(levels[i]->block_size).text}),
                      (double)levels[i]->footprint_blocks * (double)levels[i]->block_size);
}

static void write_agent(struct metric_writer *writer, const struct metrics_agent *agent)
{
    metric_single(writer, "gauge", "interval_seconds", "Time between updates.",
                  agent->interval_seconds);
    metric_single(writer, "gauge", "engine_memory_bytes", "Memory held by the stacks.",
                  (double)agent->engine_memory_bytes);
    metric_single(writer, "gauge", "engine_memory_limit_bytes", "The limit on that memory.",
                  if_known((double)agent->engine_memory_limit_bytes));
    metric_single(writer, "gauge", "advice_settled", "1 if the advice has stopped moving.",
                  agent->settled);
    metric_single(writer, "gauge", "reload_failed", "1 if the last reload was refused.",
                  agent->reload_failed);
    metric_single(writer, "gauge", "save_failed", "1 if the last save of the state failed.",
                  agent->save_failed);
}

static void write_curve(struct metric_writer *writer, const struct metrics_period *period,
                        size_t level, bool errors)
{
    struct curve_source curves = measured_curves(period->profile);
    struct curve curve;
    double largest_error = 0;

    curve_get(&curve, &curves, level, CLASSES_READS, CURVE_ANY_CACHE);
    if (curve.references == 0 || period->profile->observed.light)
        return;

    struct number_text block_size = label_number(curve.block_size);

    for (unsigned bits = FIRST_CAPACITY_BITS; bits <= LAST_CAPACITY_BITS; bits++) {
        uint64_t capacity = UINT64_C(1) << bits;

        if ((double)capacity < curve_capacity(&curve, curve.first_bin))
            continue;
        if (errors)
            largest_error = fmax(largest_error, curve_error(&curve, (double)capacity));
        else
            metric_sample(writer,
                          LABELS({"period", period->name}, {"block_size_bytes", block_size.text},
                                 {"capacity_bytes", label_number(capacity).text}),
                          curve_miss_ratio(&curve, (double)capacity));
    }
    if (errors)
        metric_sample(writer,
                      LABELS({"period", period->name}, {"block_size_bytes", block_size.text}),
                      largest_error);
}

static void write_curves(struct metric_writer *writer, bool errors)
{
    for (size_t p = 0; p < writer->metrics->period_count; p++) {
        const struct metrics_period *period = &writer->metrics->periods[p];

        for (size_t level = 0; level < period->profile->histograms.level_count; level++)
            write_curve(writer, period, level, errors);
    }
}

static void write_periods(struct metric_writer *writer)
{
    PERIOD_GAUGE("period_seconds", "Time observed in the period.",
                 if_known(period->profile->seconds))
    PERIOD_GAUGE("period_read_references", "Read references in the period.",
                 (double)profile_references(period->profile, CLASSES_READS))
    PERIOD_GAUGE("period_requests", "Requests in the period.",
                 (double)period->profile->observed.requests)
    PERIOD_GAUGE("period_lost_events", "Events lost in the period.",
                 (double)period->profile->observed.lost_events)
    metric_begin(writer, "gauge", "read_miss_ratio",
                 "The share of reads that an LRU cache of this capacity would miss.");
    write_curves(writer, false);
    metric_begin(writer, "gauge", "read_miss_ratio_error",
                 "Half the widest 95% sampling interval along the curve.");
    write_curves(writer, true);
}

int prometheus_write(const struct metrics *metrics, const char *path, struct error *err)
{
    const struct profile *since_start = metrics->periods[metrics->period_count - 1].profile;
    struct atomic_file file;

    if (atomic_file_open(&file, path, 0644, err))
        return -1;

    struct metric_writer writer = {.out = file.stream, .metrics = metrics};

    write_state(&writer, since_start);
    write_counters(&writer, since_start);
    if (metrics->agent)
        write_agent(&writer, metrics->agent);
    write_periods(&writer);
    advice_metrics_write(&writer);
    return atomic_file_commit(&file, err);
}
