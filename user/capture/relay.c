#include "capture/relay.h"

#include <math.h>

#include "stream/arc_settings.h"

_Static_assert((int)EVENT_SEQUENTIAL == REQUEST_SEQUENTIAL && (int)EVENT_WRITE == REQUEST_WRITE &&
                   (int)EVENT_DIRECT == REQUEST_DIRECT && (int)EVENT_TO_END == REQUEST_TO_END &&
                   EVENT_CLASSES == CLASS_COUNT,
               "events and requests share their flags");
_Static_assert(EVENT_STREAMS == STREAM_COUNT &&
                   EVENT_PAGE_CACHE >> EVENT_STREAM_SHIFT == STREAM_PAGE_CACHE &&
                   EVENT_DISK >> EVENT_STREAM_SHIFT == STREAM_DISK,
               "events and requests number their streams alike");
_Static_assert(EVENT_POOLS == MAX_POOLS, "events and requests number their pools alike");

static int deliver(struct relay *relay, const struct request *requests, size_t count,
                   struct error *err)
{
    return count ? relay->sink.deliver(relay->sink.context, requests, count, err) : 0;
}

static struct request announce(struct relay *relay, enum request_stream stream, unsigned shift)
{
    relay->streams[stream].announced = shift;
    return (struct request){.kind = REQUEST_RATE, .stream = (uint8_t)stream, .pages = shift};
}

int relay_events(struct relay *relay, const struct event *events, size_t count, struct error *err)
{
    /* A shift can rise only so often. */
    struct request requests[RELAY_BATCH + STREAM_COUNT * UINT8_MAX];
    size_t used = 0;

    for (const struct event *event = events; event < events + count; event++) {
        enum request_stream stream = (event->flags >> EVENT_STREAM_SHIFT) % STREAM_COUNT;
        bool discard = event->flags & EVENT_DISCARD;
        uint32_t record = event->pool / EVENT_POOLS;
        bool has_traits = record && !discard && stream == STREAM_REFERENCES;
        uint64_t traits = has_traits ? event->pages >> EVENT_ZFS_PAGE_BITS : 0;
        uint64_t pages = event->pages - (traits << EVENT_ZFS_PAGE_BITS);

        if (event->shift > relay->streams[stream].announced)
            requests[used++] = announce(relay, stream, event->shift);
        requests[used++] = (struct request){
            .object = event->object,
            .first_page = event->first_page,
            .pages = pages,
            .kind = (uint8_t)(discard                        ? REQUEST_DISCARD
                              : event->flags & EVENT_RELEASE ? REQUEST_RELEASE
                                                             : REQUEST_ACCESS),
            .stream = (uint8_t)stream,
            .pool = event->pool % EVENT_POOLS,
            .flags = (event->flags & (EVENT_DISCARD - 1)) | record << RECORD_FLAG_SHIFT |
                     (uint32_t)traits << TRAITS_FLAG_SHIFT,
        };
        relay->streams[stream].events += !discard;
        relay->streams[stream].pages += discard ? 0 : pages;
    }
    return deliver(relay, requests, used, err);
}

int relay_skipped(struct relay *relay, enum request_stream stream, unsigned pool,
                  const __u64 totals[CLASS_COUNT], struct error *err)
{
    uint64_t *passed_on = relay->streams[stream].skipped[pool];
    struct request requests[CLASS_COUNT];
    size_t used = 0;

    for (uint32_t flags = 0; flags < CLASS_COUNT; flags++) {
        if (totals[flags] <= passed_on[flags])
            continue;
        requests[used++] = (struct request){.kind = REQUEST_SKIPPED,
                                            .stream = (uint8_t)stream,
                                            .pool = (uint16_t)pool,
                                            .flags = flags,
                                            .pages = totals[flags] - passed_on[flags]};
        passed_on[flags] = totals[flags];
    }
    return deliver(relay, requests, used, err);
}

int relay_pool(struct relay *relay, unsigned pool, uint64_t id, uint64_t size_bytes,
               struct error *err)
{
    struct request announcement = request_announcement(pool, id, size_bytes);

    relay->next_tick_seconds = 0; /* a listener acts on announcements at the next other request */
    return deliver(relay, &announcement, 1, err);
}

int relay_time(struct relay *relay, double seconds, struct error *err)
{
    struct request tick = request_tick(seconds);

    if (seconds < relay->next_tick_seconds)
        return 0;
    relay->next_tick_seconds = floor(seconds) + 1;
    return deliver(relay, &tick, 1, err);
}

int relay_end_round(struct relay *relay, enum request_stream stream, unsigned shift,
                    struct error *err)
{
    struct relay_stream *own = &relay->streams[stream];
    /* Events of the last round's shift may still be in the ring, but none that is older. */
    unsigned thinnest = shift > own->previous ? shift : own->previous;
    struct request rate;

    own->previous = shift;
    if (thinnest == own->announced)
        return 0;
    rate = announce(relay, stream, thinnest);
    return deliver(relay, &rate, 1, err);
}
