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
                                  .window_start = *now};
}

static void raise_shift(struct governor *governor, unsigned steps)
{
    governor->shift += steps;
    if (governor->shift > GOVERNOR_MAX_SHIFT)
        governor->shift = GOVERNOR_MAX_SHIFT;
    governor->calm_seconds = 0;
}

static void close_window(struct governor *governor, const struct governor_usage *now)
{
    const struct governor_usage *start = &governor->window_start;
    double seconds = now->seconds - start->seconds;
    double rate = (double)(now->events - start->events) / seconds;
    double kernel_load = rate * GOVERNOR_KERNEL_EVENT_SECONDS;
    double load = (now->cpu_seconds - start->cpu_seconds) / seconds + kernel_load;
    double event_load = (now->event_cpu_seconds - start->event_cpu_seconds) / seconds + kernel_load;
    double allowed =
        fmax(governor->budget - (load - event_load), governor->budget * LEAST_EVENT_SHARE);

    governor->credit_seconds += (governor->budget - load) * seconds;
    governor->credit_seconds = fmin(fmax(governor->credit_seconds, 0), governor->burst_seconds);
    if (rate >= FEW_EVENTS_PER_SECOND && event_load > allowed && governor->credit_seconds <= 0) {
        raise_shift(governor, (unsigned)fmin(ceil(log2(event_load / allowed)), MOST_STEPS));
    } else if (2 * event_load < FALL_MARGIN * allowed || 4 * rate < FEW_EVENTS_PER_SECOND) {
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
