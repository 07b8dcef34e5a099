/*
 * Chooses the sampling shift from the agent's CPU time and the ring buffer's fill. It is pure: the
 * caller supplies every clock.
 *
 * A rise thins the engine's history for good, so a burst is first paid for from a bucket of CPU
 * time that refills at the budget's rate.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define GOVERNOR_BURST_SECONDS 0.25 /* the usual size of that bucket */
/* What an event costs the program that caused it, to be put in the ring. The budget covers that. */
#define GOVERNOR_KERNEL_EVENT_SECONDS 100e-9
#define GOVERNOR_MAX_SHIFT 24

struct cpu_cost {
    double seconds;       /* of the whole process */
    double event_seconds; /* the part that went on events, which sampling can reduce */
};

/* Running totals. */
struct governor_usage {
    double seconds;  /* of a monotonic clock */
    uint64_t events; /* that sampling could have left out */
    struct cpu_cost measured;
    struct cpu_cost tariff; /* what the events would cost on a usual server */
};

struct governor {
    double budget; /* share of one core */
    double burst_seconds, credit_seconds;
    double calm_seconds; /* for which a fuller stream would have been affordable */
    unsigned shift;
    unsigned
        tariff_shift; /* measured time raises the shift this far, and then the tariff decides */
    struct governor_usage window_start;
};

/* It starts with no use for the tariff. */
void governor_init(struct governor *governor, double budget, double burst_seconds,
                   const struct governor_usage *now);
/* `pressure` says that the ring has been nearly full since the last call. Returns the shift. */
unsigned governor_update(struct governor *governor, const struct governor_usage *now,
                         bool pressure);
