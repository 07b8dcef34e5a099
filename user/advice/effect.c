#include "advice/effect.h"

#include <math.h>

#include "advice/arc_advice.h"
#include "curve/arc_curves.h"

#define WARM_SHARE 0.9
#define BISECTIONS 24

/* The time that the backing store is busy for each read reference, seeking and transferring. */
struct disk_work {
    double seeking, transferring;
};

/* Seeks rise and fall with an hour's random reads, and transfers with all of its reads. */
static double busiest_hour(struct disk_work work, const struct activity *activity)
{
    double reads = 0, random_reads = 0, most = 0, hours = (double)activity->hour_count;

    for (size_t i = 0; i < activity->hour_count; i++) {
        reads += (double)activity->hours[i].reads / hours;
        random_reads += (double)activity->hours[i].random_reads / hours;
    }
    if (reads == 0)
        return work.seeking + work.transferring;
    for (const struct hour_load *hour = activity->hours;
         hour < activity->hours + activity->hour_count; hour++)
        most =
            fmax(most,
                 work.seeking * (random_reads > 0 ? (double)hour->random_reads / random_reads : 1) +
                     work.transferring * (double)hour->reads / reads);
    return most;
}

static struct disk_load load_of(const struct model *model, const struct activity *activity,
                                const struct plan *plan)
{
    const struct tier *disk = &model->tiers[model->cache_count];
    const struct plan_tier *backing = &plan->tiers[model->cache_count];
    double rate = model_rate(model);
    struct disk_work work = {
        backing->arriving.random_reads * disk->latency_seconds / fmax(disk->parallelism, 1),
        tier_busy_transfer_seconds(disk, backing->fetched_bytes),
    };

    return (struct disk_load){
        .wait_seconds_per_day = backing->seconds * rate * DAY,
        .reads_per_second = rate * backing->requests,
        .busy = rate * busiest_hour(work, activity) * fmax(model->crowding, 1),
    };
}

/* The plan, while the caches that it enlarges hold no more than `bytes`. */
static double seconds_when_filled_to(const struct model *model, const struct plan *today,
                                     const struct plan *after, double bytes)
{
    struct sizing sizing = after->sizing;
    struct plan plan;

    for (size_t i = 0; i < model->cache_count; i++) {
        double overhead = (double)(after->tiers[i].size_bytes - after->tiers[i].cache_bytes);
        double held = fmax(bytes + overhead, (double)today->tiers[i].size_bytes);

        sizing.size_bytes[i] = (uint64_t)fmin((double)sizing.size_bytes[i], held);
    }
    model_evaluate(model, &sizing, &plan);
    return plan.total_seconds;
}

/* Those that pass while an L2ARC is fed this much, at its fastest. */
static double feed_references(const struct forecast *forecast, double bytes)
{
    double rate = l2arc_feed_rate(&forecast->profile->observed);

    return rate > 0 ? bytes / rate / forecast->measured.seconds *
                          curve_source_references(&forecast->measured, CLASSES_ALL)
                    : 0;
}

/* A cache that is filling misses as a full one of its present content would. */
static double warm_up_references(const struct model *model, const struct forecast *forecast,
                                 const struct plan *today, const struct plan *after)
{
    double warm = today->total_seconds - WARM_SHARE * (today->total_seconds - after->total_seconds);
    double low = 0, high = 0;
    size_t largest = 0;

    for (size_t i = 0; i < model->cache_count; i++)
        if (after->tiers[i].cache_bytes > after->tiers[largest].cache_bytes)
            largest = i;
    high = (double)after->tiers[largest].cache_bytes;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;

        *(seconds_when_filled_to(model, today, after, middle) <= warm ? &high : &low) = middle;
    }

    if (model->tiers[largest].kind->is_ram)
        high = model_own_ram(model, high);
    if (model->has_arc)
        return fmax(arc_fill_references(forecast, high, WARM_SHARE),
                    model->tiers[largest].kind->is_ram ? 0 : feed_references(forecast, high));
    /* The last of the stored data may never be read, so waiting for it would take for ever. */
    high = fmin(high, WARM_SHARE * forecast->stored_bytes);

    /* A cache that reads through gets no more hits than one of the smallest blocks. */
    size_t level = model->tiers[largest].kind->reads_through
                       ? 0
                       : curve_source_level(&forecast->measured, after->sizing.block_size[largest]);

    return forecast_fill_references(forecast, level, high);
}

struct effect effect_find(const struct model *model, const struct forecast *forecast,
                          const struct activity *activity, const struct plan *today,
                          const struct plan *after)
{
    const struct curve_source *measured = &forecast->measured;

    if (forecast->active ? measured->seconds <= 0 : measured->seconds < LEAST_WATCH_SECONDS)
        return (struct effect){0};

    struct effect effect = {
        .known = true,
        .busiest_hour = activity->hour_count > 1,
        .today = load_of(model, activity, today),
        .after = load_of(model, activity, after),
    };

    if (forecast->active && after->total_seconds < today->total_seconds * (1 - 1e-6))
        effect.warm_up_seconds = warm_up_references(model, forecast, today, after) *
                                 measured->seconds / curve_source_references(measured, CLASSES_ALL);
    return effect;
}

static void add_load(struct disk_load *sum, const struct disk_load *more)
{
    sum->wait_seconds_per_day += more->wait_seconds_per_day;
    sum->reads_per_second += more->reads_per_second;
    sum->busy = fmax(sum->busy, more->busy);
}

void effect_add(struct effect *sum, const struct effect *pool)
{
    if (!pool->known)
        return;
    sum->known = true;
    sum->busiest_hour |= pool->busiest_hour;
    add_load(&sum->today, &pool->today);
    add_load(&sum->after, &pool->after);
}
