#include "output/metrics/pool_metrics.h"

#include <string.h>

#include "output/pool_wording.h"

/* New disks may be mounted where a pool was, and two series must not have the same labels. */
static bool is_listed(const struct advice *advice, size_t number)
{
    const struct advice *pool = advice_of_pool(advice, number);

    for (size_t i = 0; i < advice->pool_count; i++) {
        double absent = advice->profile->pools[i].absent_seconds,
               own = advice->profile->pools[number].absent_seconds;

        if (advice->pools[i].model.share > 0 &&
            strcmp(advice->pools[i].name.text, pool->name.text) == 0 &&
            (absent < own || (absent == own && i < number)))
            return false;
    }
    return pool->model.share > 0;
}

/* Writes one metric: the value of an expression in `pool` and its `number`, for each pool. */
#define POOL_METRIC(type, metric, help, value)                                                     \
    metric_begin(writer, type, "pool_" metric, help);                                              \
    for (size_t number = 0; number < advice_pool_count(advice); number++) {                        \
        const struct advice *pool = advice_of_pool(advice, number);                                \
                                                                                                   \
        if (is_listed(advice, number))                                                             \
            metric_sample(writer, LABELS({"pool", pool->name.text}), (double)(value));             \
    }
#define POOL_GAUGE(metric, help, value) POOL_METRIC("gauge", metric, help, value)
#define OBSERVED (&pool->profile->observed)

static void write_disks(struct metric_writer *writer, const struct advice *advice)
{
    POOL_GAUGE("latency_seconds", "The measured latency of a pool's disks, beneath any cache.",
               if_known(observed_latency_seconds(OBSERVED)))
    POOL_GAUGE("bandwidth_bytes_per_second", "Their measured bandwidth.",
               if_known(observed_bandwidth(OBSERVED)))
    POOL_GAUGE("disks", "The disks that serve its reads.", if_known(pool->site->disks))
    POOL_GAUGE("flash", "1 if it is on flash, and so gets no SSD.",
               pool->model.tiers[pool->model.cache_count].flash == SAID_YES)
    POOL_GAUGE("stored_bytes", "The data on it.", if_known((double)OBSERVED->stored_bytes))
    POOL_METRIC("counter", "read_bytes_total", "What was read from it, beneath the RAM.",
                OBSERVED->device_read_bytes)
}

static void write_caches(struct metric_writer *writer, const struct advice *advice)
{
    POOL_GAUGE("cache_size_bytes", "The size of the SSD cache that it has today.",
               pool->site->cache.size_bytes)
    POOL_GAUGE("cache_predicted_hit_ratio",
               "The hits predicted for that cache, had it begun empty.",
               pool->cache.checked ? pool->cache.predicted : NAN)
    POOL_GAUGE("cache_observed_hit_ratio", "The hits that it had.",
               pool->cache.checked ? pool->cache.observed : NAN)
}

static void write_plans(struct metric_writer *writer, const struct advice *advice)
{
    POOL_GAUGE("time_ratio", "Its share of the time of all reads today.",
               pool_time_share(advice, number))
    POOL_GAUGE("disk_busy_ratio", "How busy reads keep its disks in their busiest hour.",
               pool->effect.known ? pool->effect.today.busy : NAN)
    metric_begin(writer, "gauge", "pool_advised_size_bytes",
                 "The advised size of one of its SSD tiers.");
    for (size_t number = 0; number < advice_pool_count(advice); number++) {
        const struct advice *pool = advice_of_pool(advice, number);
        const struct plan *plan = answer_outcome(&pool->answer, &pool->today);

        for (size_t i = first_pool_tier(&pool->model);
             is_listed(advice, number) && i < pool->model.cache_count; i++)
            metric_sample(writer,
                          LABELS({"pool", pool->name.text}, {"tier", pool->model.tiers[i].name}),
                          (double)plan->tiers[i].size_bytes);
    }
}

void pool_metrics_write(struct metric_writer *writer)
{
    const struct advice *advice =
        writer->metrics->periods[writer->metrics->period_count - 1].advice;

    if (!advice)
        return;
    write_disks(writer, advice);
    write_caches(writer, advice);
    if (advice->answer.status != ANSWER_TOO_LITTLE)
        write_plans(writer, advice);
}
