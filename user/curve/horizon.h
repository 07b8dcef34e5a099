/* The horizon: the period that an answer is for. */
#pragma once

#include "base/clock.h"
#include "base/error.h"

#define DEFAULT_HORIZON_SECONDS (3 * YEAR)
/* A shorter watch says too little about the future, so by default it gets no forecast. */
#define LEAST_WATCH_SECONDS HOUR

enum horizon_kind {
    HORIZON_DEFAULT, /* DEFAULT_HORIZON_SECONDS after LEAST_WATCH_SECONDS, and otherwise observed */
    HORIZON_OBSERVED,
    HORIZON_TIME,     /* `value` seconds */
    HORIZON_MULTIPLE, /* `value` times what was watched */
};

struct horizon {
    enum horizon_kind kind;
    double value;
};

/* "3y", "8x" or "observed". */
int horizon_parse(const char *text, struct horizon *horizon, struct error *err);

/*
 * What a horizon comes to after a watch of this length, which is 0 if unknown: a time if it can, so
 * that the result can be applied to a part of the watch, or to another one.
 */
struct horizon horizon_resolve(struct horizon horizon, double watched_seconds);
