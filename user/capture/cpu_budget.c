#include "capture/cpu_budget.h"

#include <math.h>

#include "base/clock.h"
#include "base/units.h"
#include "capture/capture_state.h"
#include "stream/sampling.h"

#define DEFAULT_CPU_BUDGET 0.02
/* Of the ARC. Its miniatures lose their accuracy on a smaller sample than this. */
#define LEAST_ARC_SAMPLE_BYTES (64 * MIB)

/*
 * The advice rests on the traffic, so a flood of references must not thin it. Its streams have
 * these shares of the budget, and are always charged by the tariff. The references get what is
 * left.
 */
static const struct stream_terms {
    double share;
    double event_seconds, page_seconds;
} terms[STREAM_COUNT] = {
    [STREAM_REFERENCES] = {1, 2e-6, 80e-9}, /* with the ARC's miniatures */
    [STREAM_PAGE_CACHE] = {0.25, 500e-9, 20e-9},
    [STREAM_DISK] = {0.625, 500e-9, 20e-9},
};

_Static_assert(GOVERNOR_MAX_SHIFT == EVENT_MAX_SHIFT && EVENT_MAX_SHIFT <= SAMPLE_MAX_SHIFT,
               "both sides stop at the same shift");

static double tariff_of(const struct capture *capture, enum request_stream stream)
{
    const struct relay_stream *own = &capture->relay.streams[stream];

    return (double)own->events * terms[stream].event_seconds +
           (double)own->pages * terms[stream].page_seconds;
}

static struct governor_usage usage_now(const struct capture *capture, enum request_stream stream)
{
    double charged = tariff_of(capture, stream);
    struct governor_usage usage = {.seconds = clock_steady(),
                                   .events = capture->relay.streams[stream].events,
                                   .tariff = {charged, charged}};

    if (stream == STREAM_REFERENCES) {
        usage.measured = (struct cpu_cost){clock_cpu(), capture->reference_cpu_seconds};
        usage.tariff.seconds +=
            tariff_of(capture, STREAM_PAGE_CACHE) + tariff_of(capture, STREAM_DISK);
    }
    return usage;
}

void cpu_budget_start(struct capture *capture, double budget)
{
    capture->cpu_budget = budget > 0 ? budget : DEFAULT_CPU_BUDGET;
    for (enum request_stream stream = 0; stream < STREAM_COUNT; stream++) {
        struct governor_usage usage = usage_now(capture, stream);

        governor_init(&capture->governors[stream], capture->cpu_budget * terms[stream].share,
                      GOVERNOR_BURST_SECONDS * fmin(capture->cpu_budget / DEFAULT_CPU_BUDGET, 1),
                      &usage);
        if (stream != STREAM_REFERENCES)
            capture->governors[stream].tariff_shift = 0;
    }
}

/* A slow CPU alone must not leave a small ARC too thin a sample. A flood still does. */
static unsigned thinnest_useful_shift(const struct arc_settings *arc)
{
    return (unsigned)log2(fmax((double)arc->values[ARC_SIZE_BYTES] / LEAST_ARC_SAMPLE_BYTES, 1));
}

int cpu_budget_apply(struct capture *capture, enum request_stream stream, struct error *err)
{
    struct control *control = hooks_control(capture->hooks);
    struct governor *governor = &capture->governors[stream];
    unsigned in_force = __atomic_load_n(&control->shift[stream], __ATOMIC_SEQ_CST);
    unsigned base = control->base_shift[stream];
    struct governor_usage usage = usage_now(capture, stream);

    if (stream == STREAM_REFERENCES && capture->zfs.has_told)
        governor->tariff_shift = thinnest_useful_shift(&capture->zfs.told);

    unsigned shift = governor_update(governor, &usage, in_force > base);

    if (shift != in_force || shift != base) {
        __atomic_store_n(&control->base_shift[stream], shift, __ATOMIC_SEQ_CST);
        __atomic_store_n(&control->shift[stream], shift, __ATOMIC_SEQ_CST);
    }
    return relay_end_round(&capture->relay, stream, shift > in_force ? shift : in_force, err);
}
