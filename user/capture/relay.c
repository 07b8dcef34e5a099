#include "capture/relay.h"

#include <math.h>

_Static_assert((int)EVENT_SEQUENTIAL == REQUEST_SEQUENTIAL && (int)EVENT_WRITE == REQUEST_WRITE &&
                   (int)EVENT_DIRECT == REQUEST_DIRECT && (int)EVENT_TO_END == REQUEST_TO_END &&
                   EVENT_CLASSES == CLASS_COUNT,
               "events and requests share their flags");

static int deliver(struct relay *relay, const struct request *requests, size_t count,
                   struct error *err)
{
    return count ? relay->sink.deliver(relay->sink.context, requests, count, err) : 0;
}

static struct request announce(struct relay *relay, unsigned shift)
{
    relay->announced = shift;
    return (struct request){.kind = REQUEST_RATE, .pages = shift};
}

int relay_events(struct relay *relay, const struct event *events, size_t count, struct error *err)
{
    struct request requests[RELAY_BATCH + UINT8_MAX]; /* the shift can rise only so often */
    size_t used = 0;

    for (const struct event *event = events; event < events + count; event++) {
        bool discard = event->flags & EVENT_DISCARD;

        if (event->shift > relay->announced)
            requests[used++] = announce(relay, event->shift);
        requests[used++] = (struct request){
            .object = event->object,
            .first_page = event->first_page,
            .pages = event->pages,
            .kind = (uint8_t)(discard ? REQUEST_DISCARD : REQUEST_ACCESS),
            .flags = event->flags & (EVENT_DISCARD - 1),
        };
        relay->accesses += !discard;
    }
    return deliver(relay, requests, used, err);
}

int relay_skipped(struct relay *relay, const __u64 totals[CLASS_COUNT], struct error *err)
{
    struct request requests[CLASS_COUNT];
    size_t used = 0;

    for (uint32_t flags = 0; flags < CLASS_COUNT; flags++) {
        if (totals[flags] <= relay->skipped[flags])
            continue;
        requests[used++] = (struct request){.kind = REQUEST_SKIPPED,
                                            .flags = flags,
                                            .pages = totals[flags] - relay->skipped[flags]};
        relay->skipped[flags] = totals[flags];
    }
    return deliver(relay, requests, used, err);
}

int relay_time(struct relay *relay, double seconds, struct error *err)
{
    struct request tick = request_tick(seconds);

    if (seconds < relay->next_tick_seconds)
        return 0;
    relay->next_tick_seconds = floor(seconds) + 1;
    return deliver(relay, &tick, 1, err);
}

int relay_end_round(struct relay *relay, unsigned shift, struct error *err)
{
    /* Events of the last round's shift may still be in the ring, but none that is older. */
    unsigned thinnest = shift > relay->previous ? shift : relay->previous;
    struct request rate;

    relay->previous = shift;
    if (thinnest == relay->announced)
        return 0;
    rate = announce(relay, thinnest);
    return deliver(relay, &rate, 1, err);
}
