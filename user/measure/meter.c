#include "measure/meter.h"

#include <math.h>

#include "base/clock.h"

static uint64_t sum_of(const struct engine_totals *totals, unsigned classes)
{
    uint64_t sum = 0;

    for (unsigned class_id = 0; class_id < CLASS_COUNT; class_id++)
        sum += classes >> class_id & 1 ? totals->references[class_id] : 0;
    return sum;
}

static struct hour_load reads_so_far(struct meter *meter)
{
    struct engine_totals totals = engine_totals(meter->engine);

    return (struct hour_load){sum_of(&totals, CLASSES_READS),
                              sum_of(&totals, CLASSES_READS & CLASSES_RANDOM)};
}

static uint64_t point_after(uint64_t references)
{
    return references + 1 + references / MAX_GROWTH_POINTS;
}

void meter_init(struct meter *meter, struct engine *engine, const struct activity *earlier)
{
    struct engine_totals totals = engine_totals(engine);

    *meter = (struct meter){
        .engine = engine, .references = sum_of(&totals, CLASSES_ALL), .hour_end = HOUR};
    if (earlier)
        meter->activity = *earlier;
    meter->next_point = point_after(meter->references);
    meter->before_hour = reads_so_far(meter);
}

static void note_growth(struct meter *meter)
{
    if (meter->references < meter->next_point)
        return;

    struct engine_totals totals = engine_totals(meter->engine);

    activity_add_point(&meter->activity,
                       (struct growth_point){meter->references, sum_of(&totals, CLASSES_RANDOM),
                                             totals.first_touches});
    meter->next_point = point_after(meter->references);
}

/* Ends the hour, and adds an idle one for each further hour that passed without a tick. */
static void note_hours(struct meter *meter, double seconds)
{
    struct hour_load now = reads_so_far(meter), before = meter->before_hour;
    double idle = floor((seconds - meter->hour_end) / HOUR);

    activity_add_hour(&meter->activity, (struct hour_load){now.reads - before.reads,
                                                           now.random_reads - before.random_reads});
    for (unsigned i = 0; i < MAX_HOURS && i < idle; i++)
        activity_add_hour(&meter->activity, (struct hour_load){0});
    meter->before_hour = now;
    meter->hour_end += (idle + 1) * HOUR;
}

static bool ends_hour(const struct meter *meter, const struct request *request)
{
    return request->kind == REQUEST_TICK && request_tick_seconds(request) >= meter->hour_end;
}

static int submit_run(struct meter *meter, const struct request *requests, size_t count,
                      struct error *err)
{
    const struct request *start = requests, *end = requests + count;

    if (meter->listener && (listener_settle(meter->listener, meter, err) ||
                            listener_submit(meter->listener, requests, count, err)))
        return -1;
    for (const struct request *request = start; request < end; request++) {
        bool counts = request->kind == REQUEST_ACCESS || request->kind == REQUEST_SKIPPED;

        if (counts && request->stream == STREAM_REFERENCES)
            meter->references += request->pages;
        if (meter->references < meter->next_point && !ends_hour(meter, request))
            continue;
        if (engine_submit(meter->engine, start, (size_t)(request + 1 - start), err))
            return -1;
        start = request + 1;
        note_growth(meter);
        if (ends_hour(meter, request))
            note_hours(meter, request_tick_seconds(request));
    }
    return engine_submit(meter->engine, start, (size_t)(end - start), err);
}

int meter_submit(struct meter *meter, const struct request *requests, size_t count,
                 struct error *err)
{
    size_t start = 0;

    for (size_t i = 0; meter->listener && i < count; i++) {
        if (!request_announces_pool(&requests[i]))
            continue;
        if (i > start && submit_run(meter, requests + start, i - start, err))
            return -1;
        listener_announce(meter->listener, &requests[i]);
        start = i + 1;
    }
    return start < count ? submit_run(meter, requests + start, count - start, err) : 0;
}

int meter_submit_pages(struct meter *meter, const uint64_t *pages, size_t count, struct error *err)
{
    while (count) {
        uint64_t room = meter->next_point - meter->references;
        size_t part = count < room ? count : (size_t)room;

        if (engine_submit_pages(meter->engine, pages, part, err))
            return -1;
        meter->references += part;
        note_growth(meter);
        pages += part;
        count -= part;
    }
    return 0;
}

static int deliver(void *meter, const struct request *requests, size_t count, struct error *err)
{
    return meter_submit(meter, requests, count, err);
}

struct request_sink meter_sink(struct meter *meter)
{
    return (struct request_sink){deliver, meter};
}
