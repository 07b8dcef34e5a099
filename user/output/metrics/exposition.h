/* Prometheus's text format, which wants the samples of a metric together. */
#pragma once

#include <math.h>
#include <stdio.h>

#include "output/metrics/prometheus.h"

/* The same capacities on every host and at all times, so that series last and can be compared. */
#define FIRST_CAPACITY_BITS 24 /* 16 MiB */
#define LAST_CAPACITY_BITS 48  /* 256 TiB */

struct metric_writer {
    FILE *out;
    const struct metrics *metrics;
    const char *name, *type, *help;
    bool introduced;
};

/* A label list is ended by a NULL name. */
struct metric_label {
    const char *name, *value;
};

#define LABELS(...) ((const struct metric_label[]){__VA_ARGS__, {0}})
#define NO_LABELS ((const struct metric_label[]){{0}})

struct number_text {
    char text[24];
};

struct number_text label_number(uint64_t value);

/* Starts a metric. Its help is written only if it gets a sample. */
void metric_begin(struct metric_writer *writer, const char *type, const char *name,
                  const char *help);
/* A value that is not known, passed as NAN, has no sample. */
void metric_sample(struct metric_writer *writer, const struct metric_label *labels, double value);
/* A metric with one sample and no label. */
void metric_single(struct metric_writer *writer, const char *type, const char *name,
                   const char *help, double value);

static inline double if_known(double value)
{
    return value > 0 ? value : NAN;
}

/* Writes one gauge: the value of an expression in `period`, for each period. */
#define PERIOD_GAUGE(metric, help, value)                                                          \
    metric_begin(writer, "gauge", metric, help);                                                   \
    for (size_t p = 0; p < writer->metrics->period_count; p++) {                                   \
        const struct metrics_period *period = &writer->metrics->periods[p];                        \
                                                                                                   \
        metric_sample(writer, LABELS({"period", period->name}), (value));                          \
    }
