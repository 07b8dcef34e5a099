#include "agent/marks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "base/alloc.h"
#include "base/clock.h"
#include "profile/profile_file.h"

#define BIT(series) (1U << (series))

/* A period's length is right to within half a step. Smaller steps would keep more marks in memory.
 */
static const struct {
    const char *name;
    double span, step;
} recents[RECENT_COUNT] = {
    [SERIES_HOUR] = {"hour", HOUR, HOUR / 4},
    [SERIES_DAY] = {"day", DAY, 4 * HOUR},
    [SERIES_WEEK] = {"week", 7 * DAY, DAY},
};

const char *recent_name(enum series recent)
{
    return recents[recent].name;
}

void mark_pack(struct mark *mark, const struct profile *profile)
{
    char *text = profile_format(profile);
    size_t text_length = strlen(text);
    uLongf length = compressBound(text_length);
    unsigned char *packed = xcalloc(length, 1);

    /* Only a lack of memory can fail this, and an empty mark is then refused when it is used. */
    if (compress2(packed, &length, (const Bytef *)text, text_length, 4) != Z_OK)
        length = 0;
    free(text);
    *mark = (struct mark){
        .seconds = profile->seconds,
        .text_length = text_length,
        .packed_length = length,
        .packed = xreallocarray(packed, length + 1, 1),
    };
}

int mark_unpack(const struct mark *mark, struct profile *profile, struct error *err)
{
    char *text = xcalloc(mark->text_length + 1, 1);
    uLongf length = mark->text_length;
    int status = uncompress((Bytef *)text, &length, mark->packed, mark->packed_length) == Z_OK
                     ? profile_parse(profile, text, length, err)
                     : error_set(err, "a snapshot cannot be unpacked");

    free(text);
    if (status == 0)
        profile->seconds = mark->seconds; /* the text may round it */
    return status;
}

void marks_free(struct marks *marks)
{
    for (size_t i = 0; i < marks->count; i++)
        free(marks->list[i].packed);
    *marks = (struct marks){0};
}

/* The latest mark of a series that is no later than `seconds`. */
static const struct mark *latest(const struct marks *marks, enum series series, double seconds)
{
    for (size_t i = marks->count; i-- > 0;)
        if ((marks->list[i].series & BIT(series)) && marks->list[i].seconds <= seconds)
            return &marks->list[i];
    return NULL;
}

static double series_due(const struct marks *marks, enum series series)
{
    const struct mark *mark = latest(marks, series, INFINITY);
    double seconds = mark ? mark->seconds : 0;

    if (series == SERIES_EARLY)
        return seconds < 1 ? 1 : exp2(floor(log2(seconds)) + 1);
    return (floor(seconds / recents[series].step) + 1) * recents[series].step;
}

double marks_due(const struct marks *marks)
{
    double due = INFINITY;

    for (enum series series = 0; series <= SERIES_EARLY; series++)
        due = fmin(due, series_due(marks, series));
    return due;
}

const struct mark *marks_find(const struct marks *marks, enum series series, double seconds)
{
    if (series == SERIES_HISTORY)
        return latest(marks, series, INFINITY);
    if (series == SERIES_EARLY)
        return latest(marks, series, seconds / 2);

    const struct mark *nearest = NULL;
    double start = seconds - recents[series].span, distance = fabs(start);

    for (size_t i = 0; i < marks->count; i++) {
        const struct mark *mark = &marks->list[i];

        if ((mark->series & BIT(series)) && fabs(mark->seconds - start) < distance) {
            nearest = mark;
            distance = fabs(mark->seconds - start);
        }
    }
    return nearest;
}

/* A series only moves forward, so it never again needs a mark before the one that it uses now. */
static void forget_outgrown(struct marks *marks, double seconds)
{
    size_t kept = 0;

    for (enum series series = 0; series < SERIES_COUNT; series++) {
        const struct mark *used = marks_find(marks, series, seconds);

        for (struct mark *mark = marks->list; used && mark < used; mark++)
            mark->series &= ~BIT(series);
    }
    for (size_t i = 0; i < marks->count; i++) {
        /* A state file could hold a full list, so drop the oldest to leave room for one more. */
        if (marks->list[i].series && marks->count - i < MAX_MARKS)
            marks->list[kept++] = marks->list[i];
        else
            free(marks->list[i].packed);
    }
    marks->count = kept;
}

static void add_mark(struct marks *marks, const struct profile *now, unsigned series)
{
    if (!marks->count || marks->list[marks->count - 1].seconds != now->seconds)
        mark_pack(&marks->list[marks->count++], now);
    marks->list[marks->count - 1].series |= series;
    forget_outgrown(marks, now->seconds);
}

void marks_advance(struct marks *marks, const struct profile *now)
{
    unsigned due = 0;

    for (enum series series = 0; series <= SERIES_EARLY; series++)
        if (now->seconds >= series_due(marks, series))
            due |= BIT(series);
    if (due)
        add_mark(marks, now, due);
}

void marks_add_history(struct marks *marks, const struct profile *now)
{
    add_mark(marks, now, BIT(SERIES_HISTORY));
    marks->history_count++;
}

int marks_period(const struct mark *mark, const struct profile *now, struct profile *period,
                 struct error *err)
{
    struct profile earlier = {0};
    int status = mark ? mark_unpack(mark, &earlier, err) : 0;

    if (status == 0 && mark && !histograms_same_block_sizes(&now->histograms, &earlier.histograms))
        status = error_set(err, "a snapshot has other block sizes than the run");
    if (status == 0)
        profile_copy(period, now);
    if (status == 0 && mark)
        profile_subtract(period, &earlier);
    profile_free(&earlier);
    return status;
}
