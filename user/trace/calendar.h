/*
 * Dates and times of day in a trace. 01/02/2024 reads two ways until a date such as 13/02/2024
 * shows the order, and a bare 00:00:01 may follow midnight, so each file has a calendar that
 * remembers.
 */
#pragma once

#include "input/text.h"
#include "trace/trace.h"

/* A date such as 01/02/2024, as it is written. */
struct numeric_date {
    int first, second, year;
};

/* Start it zeroed, or with an order. */
struct calendar {
    enum date_order order;
    enum date_order assumed;     /* once the date has changed with the order still unknown */
    struct numeric_date opening; /* the first date, if that came while the order was unknown */
    double last_clock, midnights;
};

/* "6:00:01", "06:00:01.25" or "6:00:01 PM", in seconds that go on rising after midnight. */
bool calendar_clock(struct calendar *calendar, struct span text, double *seconds);
/* A date and perhaps a time, or a time alone. Returns 1 with seconds, 0 if it is neither, or -1. */
int calendar_read(struct calendar *calendar, struct span text, double *seconds, struct error *err);
/*
 * At the end of the file, corrects its first and last time for what is then known of the order.
 * Returns false if the duration depends on an order that is unknown, or was found too late.
 */
bool calendar_finish(const struct calendar *calendar, double *earliest, double *latest);
