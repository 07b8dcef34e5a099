#include "trace/formats/block_events.h"

#include <stdlib.h>

#include "base/alloc.h"

/* Far more requests than can have been queued before the trace began. */
#define MAX_HELD 65536

static int settle_on_issued(struct block_events *events, struct reader *reader, struct error *err)
{
    events->counted = EVENTS_ISSUED;
    for (size_t i = 0; i < events->held_count; i++)
        if (reader_access(reader, &events->held[i], err))
            return -1;
    return 0;
}

int block_events_add(struct block_events *events, struct reader *reader, bool queued,
                     const struct access *access, struct error *err)
{
    if (events->counted == EVENTS_UNDECIDED && !queued) {
        if (!events->held)
            events->held = xcalloc(MAX_HELD, sizeof(*events->held));
        events->held[events->held_count++] = *access;
        return events->held_count == MAX_HELD ? settle_on_issued(events, reader, err) : 0;
    }
    if (events->counted == EVENTS_UNDECIDED)
        events->counted = EVENTS_QUEUED;
    if (queued == (events->counted == EVENTS_QUEUED))
        return reader_access(reader, access, err);
    if (queued && !events->warned) {
        reader_warn(reader, "%s: Q events begin only after %s D events, so D events are counted",
                    reader->input->name, format_count(MAX_HELD).text);
        events->warned = true;
    }
    return 0;
}

int block_events_finish(struct block_events *events, struct reader *reader, int status,
                        struct error *err)
{
    if (status == 0 && events->counted == EVENTS_UNDECIDED)
        status = settle_on_issued(events, reader, err);
    free(events->held);
    return status;
}
