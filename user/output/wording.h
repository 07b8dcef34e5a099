/* Words that every kind of report shares, so that a thing is always said in the same way. */
#pragma once

#include "advice/finding.h"
#include "base/units.h"

/* Sentences that are gathered before they are written. What does not fit is cut off. */
struct prose {
    char text[2048];
};

void prose_add(struct prose *prose, const char *format, ...) PRINTF_LIKE(2, 3);

/* The fixed word by which scripts know a finding. Several codes may share one. */
const char *finding_key(const struct finding *finding);
/* Printable sentences. */
struct prose finding_text(const struct finding *finding, const char *currency);

/* A plan's time, or "saturated" if it has none. */
struct short_text format_plan_time(double seconds);
/* What a mean time is for. --light sees only the pages that today's RAM misses. */
const char *timed_read(bool light);
struct short_text size_or_none(uint64_t bytes);
struct short_text format_psi(double psi);

/* "3 years", "40 days" or "5.5 h": a time that may be long, and is never exact. */
struct short_text format_period(double seconds);
/* "3 years", or if the time is 0, "8 times what was watched". */
struct short_text format_horizon(double seconds, double multiple);
