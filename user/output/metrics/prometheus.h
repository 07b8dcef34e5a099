/*
 * Metrics in Prometheus's text format, for node_exporter's textfile collector.
 * docs/reference/metrics.md lists them. Samples carry no timestamp, units are base units, and every
 * label takes its values from a set that does not grow with time.
 */
#pragma once

#include "profile/profile.h"

struct advice;

struct metrics_period {
    const char *name; /* the label: "hour", "day", "week" or "all" (since the start) */
    const struct profile *profile;
    const struct advice *advice; /* for that profile, or NULL if there is none */
};

/* What only a running agent knows. */
struct metrics_agent {
    double interval_seconds;
    uint64_t engine_memory_bytes;
    uint64_t engine_memory_limit_bytes; /* 0 for no limit */
    bool settled;                       /* the advice has stopped moving */
    bool reload_failed;                 /* the last reload was refused */
    bool save_failed;                   /* the last save of the state failed */
};

struct metrics {
    /* The last period is the one since the start; the counters come from it. At least one. */
    const struct metrics_period *periods;
    size_t period_count;
    const struct metrics_agent *agent; /* NULL when the profile comes from a file */
};

/* Replaces the file atomically, with mode 0644. "-" is standard output. */
int prometheus_write(const struct metrics *metrics, const char *path, struct error *err);
