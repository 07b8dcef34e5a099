/*
 * Where a source's requests go: on to the engine and any listener, with notes of the activity along
 * the way. Like the histograms, those depend only on the order of the requests, and not on how they
 * are batched.
 */
#pragma once

#include "measure/activity.h"
#include "measure/listener.h"

struct meter {
    struct engine *engine;     /* the caller's */
    struct listener *listener; /* the caller's; NULL for none */
    struct activity activity;
    uint64_t references;
    uint64_t next_point;          /* in references */
    double hour_end;              /* in the seconds of the source's ticks */
    struct hour_load before_hour; /* the engine's totals when this hour began */
};

/* `earlier` is the activity of the run that the engine resumes, or NULL. */
void meter_init(struct meter *meter, struct engine *engine, const struct activity *earlier);

/* These fail only when the engine does. */
int meter_submit(struct meter *meter, const struct request *requests, size_t count,
                 struct error *err);
/* As engine_submit_pages(). */
int meter_submit_pages(struct meter *meter, const uint64_t *pages, size_t count, struct error *err);
struct request_sink meter_sink(struct meter *meter);
