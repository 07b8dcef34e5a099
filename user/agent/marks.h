/*
 * Old snapshots of a run, from which the last hour, day and week are found by subtraction.
 *
 * Time here is time observed, so downtime and the wall clock play no part. Each series marks the
 * run at its own step and forgets the marks that it has outgrown. A mark is a deflated profile.
 */
#pragma once

#include "base/error.h"
#include "profile/profile.h"

#define MAX_MARKS 32

/* The numbers are stored in the state file. */
enum series {
    SERIES_HOUR,
    SERIES_DAY,
    SERIES_WEEK,
    SERIES_EARLY,   /* at each power of two seconds, to tell whether the advice has settled */
    SERIES_HISTORY, /* where the last dated profile ended */
    SERIES_COUNT,
};

/* The first series are the recent periods. */
#define RECENT_COUNT 3

struct mark {
    unsigned series; /* those that need it, with bit n for series n */
    double seconds;
    size_t text_length;
    size_t packed_length;
    unsigned char *packed;
};

/* A zeroed struct is a new run. */
struct marks {
    size_t count;
    struct mark list[MAX_MARKS]; /* oldest first */
    uint64_t history_count;      /* how many dated profiles have been written */
};

void mark_pack(struct mark *mark, const struct profile *profile);
/* `profile` is zeroed or holds one, which is replaced. */
int mark_unpack(const struct mark *mark, struct profile *profile, struct error *err);

/* "hour", "day" or "week". */
const char *recent_name(enum series recent);

void marks_free(struct marks *marks);
/* The time observed at which marks_advance next has a mark to make. */
double marks_due(const struct marks *marks);
/* Marks `now`, the profile since the start, if a series is due. */
void marks_advance(struct marks *marks, const struct profile *now);
/* Ends the period of a dated profile at `now`. */
void marks_add_history(struct marks *marks, const struct profile *now);

/*
 * The mark that a series uses after `seconds` of observation, or NULL for the start of the run. For
 * a recent period it is the one nearest to the period's start. For SERIES_EARLY it lies from a
 * quarter to half of the way through.
 */
const struct mark *marks_find(const struct marks *marks, enum series series, double seconds);
/* Replaces `period` with what `now` holds beyond the mark, which may be NULL. */
int marks_period(const struct mark *mark, const struct profile *now, struct profile *period,
                 struct error *err);
