#include "capture/governor.h"

#include <math.h>

#define WINDOW_SECONDS 0.25
#define CALM_SECONDS 2.0
/* Fewer events than this cost less than the polling does, so thinning them gains nothing. */
#define FEW_EVENTS_PER_SECOND 500
/* The least share of the budget left for events, however much reports and saves use. */
#define LEAST_EVENT_SHARE 0.25
/* Lowering the shift by one doubles the cost. It is lowered only if this much room is left then. */
#define FALL_MARGIN 0.75
#define MOST_STEPS 4

void governor_init(struct governor *governor, double budget, double burst_seconds,
                   const struct governor_usage *now)
{
    *governor = (struct governor){.budget = budget,
                                  .burst_seconds = burst_seconds,
                                  .credit_seconds = burst_seconds,
                                  .tariff_shift = GOVERNOR_MAX_SHIFT + 1,
                                  .window_start = *now};
}

static void raise_shift(struct governor *governor, unsigned steps)
{
    governor->shift += steps;
    if (governor->shift > GOVERNOR_MAX_SHIFT)
        governor->shift = GOVERNOR_MAX_SHIFT;
    governor->calm_seconds = 0;
}

/* Shares of a core, in the window that ends now. */
struct load {
    double all, events;
    double allowed; /* for the events */
};

static struct load load_by(const struct governor *governor, const struct governor_usage *now,
                           bool by_tariff)
{
    const struct governor_usage *start = &governor->window_start;
    const struct cpu_cost *before = by_tariff ? &start->tariff : &start->measured;
    const struct cpu_cost *after = by_tariff ? &now->tariff : &now->measured;
    double seconds = now->seconds - start->seconds;
    double in_kernel = (double)(now->events - start->events) * GOVERNOR_KERNEL_EVENT_SECONDS;
    double all = (after->seconds - before->seconds + in_kernel) / seconds;
    double events = (after->event_seconds - before->event_seconds + in_kernel) / seconds;

    return (struct load){
        all, events, fmax(governor->budget - (all - events), governor->budget * LEAST_EVENT_SHARE)};
}

/* A fall is judged as the lower shift will be, or the shift would go to and fro. */
static void close_window(struct governor *governor, const struct governor_usage *now)
{
    double seconds = now->seconds - governor->window_start.seconds;
    double rate = (double)(now->events - governor->window_start.events) / seconds;
    double measured_steps = (double)governor->tariff_shift - governor->shift;
    struct load load = load_by(governor, now, measured_steps <= 0);
    struct load lower = load_by(governor, now, measured_steps < 0);

    governor->credit_seconds += (governor->budget - load.all) * seconds;
    governor->credit_seconds = fmin(fmax(governor->credit_seconds, 0), governor->burst_seconds);
    if (rate >= FEW_EVENTS_PER_SECOND && load.events > load.allowed &&
        governor->credit_seconds <= 0) {
        double most = measured_steps > 0 ? fmin(measured_steps, MOST_STEPS) : MOST_STEPS;

        raise_shift(governor, (unsigned)fmin(ceil(log2(load.events / load.allowed)), most));
    } else if (2 * lower.events < FALL_MARGIN * lower.allowed || 4 * rate < FEW_EVENTS_PER_SECOND) {
        governor->calm_seconds += seconds;
        if (governor->calm_seconds >= CALM_SECONDS && governor->shift)
            governor->shift--;
    } else {
        governor->calm_seconds = 0;
    }
    governor->window_start = *now;
}

unsigned governor_update(struct governor *governor, const struct governor_usage *now, bool pressure)
{
    if (now->seconds - governor->window_start.seconds >= WINDOW_SECONDS)
        close_window(governor, now);
    if (pressure)
        raise_shift(governor, 1);
    return governor->shift;
}
