#include "policy/arc_simulation.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "policy/simulation.h"

#define FIRST_SLOTS 1024
#define MOST_SLOTS (UINT32_C(1) << 27)

struct arc_simulation {
    struct arc_simulation_result result;
    struct arc_settings settings;
    struct record_clock clock;
    struct arc *arc;
};

static void apply_config(struct arc_simulation *simulation)
{
    const struct arc_simulation_config *config = &simulation->result.config;
    uint64_t *values = simulation->settings.values;

    for (size_t pool = 0; config->compression > 0 && pool < MAX_POOLS; pool++)
        simulation->settings.compression[pool] = (uint64_t)(100 * config->compression + 0.5);
    if (!config->feed_bytes)
        return;
    if (values[ARC_FEED_BYTES])
        values[ARC_FEED_SCAN_BYTES] =
            values[ARC_FEED_SCAN_BYTES] / values[ARC_FEED_BYTES] * config->feed_bytes;
    values[ARC_FEED_BYTES] = config->feed_bytes;
}

struct arc_simulation *arc_simulation_new(const struct arc_simulation_config *config)
{
    struct arc_simulation *simulation = xcalloc(1, sizeof(*simulation));
    const struct arc_plan plan = {config->arc_bytes, config->l2_bytes, 0, FIRST_SLOTS, true};

    simulation->result.config = *config;
    simulation->settings = arc_default_settings();
    apply_config(simulation);
    simulation->arc = arc_new(&plan, &simulation->settings);
    return simulation;
}

void arc_simulation_free(struct arc_simulation *simulation)
{
    arc_free(simulation->arc);
    free(simulation);
}

static uint64_t total(const struct arc_simulation *simulation, enum arc_tally which)
{
    uint64_t sum = 0;

    for (unsigned pool = 0; pool < MAX_POOLS; pool++)
        sum += arc_tally(simulation->arc, pool)[which];
    return sum;
}

static unsigned bits_for(const struct arc_simulation *simulation, const struct request *request)
{
    uint64_t given = simulation->result.config.record_bytes;

    if (!given && request_record_bits(request) >= 0)
        return (unsigned)request_record_bits(request);
    return record_bits_of(given ? given : USUAL_RECORD_BYTES);
}

static int take_access(struct arc_simulation *simulation, struct request request, struct error *err)
{
    struct arc_simulation_result *result = &simulation->result;
    uint64_t limit = result->config.limit;
    unsigned bits = bits_for(simulation, &request);
    struct record_use use;

    if (limit && request.pages > limit - result->references) {
        request.pages = limit - result->references;
        result->cut_short = true;
    }
    result->references += request.pages;
    result->reads += request.flags & REQUEST_WRITE ? 0 : request.pages;

    struct record_walk walk = record_walk_start(&request, bits, &simulation->settings,
                                                record_clock_next(&simulation->clock));

    if (result->config.compression > 0)
        walk.file.compression = simulation->settings.compression[0];
    while (record_walk_next(&walk, &use)) {
        if (arc_is_full(simulation->arc) && arc_plan_of(simulation->arc)->slots == MOST_SLOTS)
            return error_set(err, "the caches would hold over 2^27 records; make them smaller, or "
                                  "the records larger");
        if (arc_is_full(simulation->arc))
            arc_double_slots(simulation->arc);
        arc_use(simulation->arc, &use, bits);
    }
    return result->cut_short ? error_set(err, "the limit was reached") : 0;
}

static void take_tick(struct arc_simulation *simulation, const struct request *tick)
{
    struct arc_simulation_result *result = &simulation->result;
    uint64_t passed = record_clock_tick(&simulation->clock, tick);

    arc_pass_time(simulation->arc, simulation->clock.seconds, passed);
    if (result->config.l2_bytes && result->warm_seconds == 0 &&
        total(simulation, ARC_FED_BYTES) >= result->config.l2_bytes)
        result->warm_seconds = (double)simulation->clock.seconds;
}

static int take(struct arc_simulation *simulation, const struct request *request, struct error *err)
{
    if (request->kind == REQUEST_TICK)
        take_tick(simulation, request);
    else if (arc_settings_take(&simulation->settings, request))
        apply_config(simulation);
    else if (request->stream != STREAM_REFERENCES)
        return 0;
    else if (request->kind == REQUEST_ACCESS)
        return take_access(simulation, *request, err);
    else if (request->kind == REQUEST_DISCARD)
        arc_discard(simulation->arc, records_discarded(request, bits_for(simulation, request)));
    else if (request->pages)
        return simulation_refuse_sample(err);
    return 0;
}

static int deliver(void *context, const struct request *requests, size_t count, struct error *err)
{
    for (size_t i = 0; i < count; i++)
        if (take(context, &requests[i], err))
            return -1;
    return 0;
}

struct request_sink arc_simulation_sink(struct arc_simulation *simulation)
{
    return (struct request_sink){deliver, simulation};
}

bool arc_simulation_cut_short(const struct arc_simulation *simulation)
{
    return simulation->result.cut_short;
}

int arc_simulation_finish(const struct arc_simulation *simulation,
                          struct arc_simulation_result *result, struct error *err)
{
    *result = simulation->result;
    if (!result->references)
        return error_set(err, "the trace has no read or write to simulate");
    if (result->config.l2_bytes && !simulation->clock.ticked)
        return error_set(err, "an L2ARC is fed by the clock, and this trace has no times; leave "
                              "out --l2arc");
    for (enum arc_tally which = 0; which < ARC_TALLY_COUNT; which++)
        result->tally[which] = total(simulation, which);
    result->header_bytes = arc_header_bytes(simulation->arc);
    return 0;
}
