#include "profile/merge.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "base/alloc.h"
#include "base/units.h"

/* Periods that meet may seem to overlap by the rounding of their stored times. */
#define OVERLAP_SLACK_SECONDS 0.002
#define MOST_REFERENCES (UINT64_C(1) << 60) /* that a profile file holds */

static struct merged_period describe(const struct profile *profile, const char *name)
{
    const struct histograms *histograms = &profile->histograms;
    struct merged_period period = {name, profile->start_time, profile->end_time,
                                   .references = profile_references(profile, CLASSES_ALL)};
    uLong sum = crc32_z(0, (const Bytef *)histograms->references, sizeof(histograms->references));

    for (size_t i = 0; i < histograms->level_count; i++)
        sum = crc32_z(sum, (const Bytef *)histograms->levels[i]->classes,
                      sizeof(histograms->levels[i]->classes));
    period.checksum = (uint32_t)sum;
    for (unsigned c = 0; histograms->level_count && c < CLASS_COUNT; c++)
        period.first_touches += (double)histograms->levels[0]->classes[c].first_touches;
    return period;
}

/* Whether `name`, of this length, is in a list that is separated by ", ". */
static bool is_listed(const char *list, const char *name, size_t length)
{
    for (const char *at = list; at; at = strstr(at, ", "), at = at ? at + 2 : NULL)
        if (strncmp(at, name, length) == 0 && (!at[length] || at[length] == ','))
            return true;
    return false;
}

/* Without dates, only its name can tell that a trace is already in the sum. */
static int check_traces(const struct profile *sum, const struct profile *next, const char *name,
                        struct error *err)
{
    if (sum->source != PROFILE_REPLAY || (sum->start_time > 0 && next->start_time > 0))
        return 0;
    for (const char *trace = next->targets; *trace; trace += strspn(trace, ", ")) {
        size_t length = strcspn(trace, ",");

        if (is_listed(sum->targets, trace, length))
            return error_set(err,
                             "%s holds the trace \"%.*s\", and so does an earlier profile; leave "
                             "one out, or add --ignore-names if they are different traces",
                             name, (int)length, trace);
        trace += length;
    }
    return 0;
}

static int check_workload(const struct merger *merger, const struct profile *next, const char *name,
                          struct error *err)
{
    const struct profile *sum = &merger->sum;
    const char *first = merger->periods[0].name;

    if (sum->source != next->source)
        return error_set(err,
                         "of %s and %s, one was measured live and one replayed; merge each kind "
                         "apart",
                         first, name);
    if (sum->observed.light != next->observed.light)
        return error_set(err,
                         "of %s and %s, one was measured with --light, which counts no hits; merge "
                         "each kind apart",
                         first, name);
    if (sum->observed.block_layer != next->observed.block_layer)
        return error_set(err,
                         "of %s and %s, one watched files and one a block device, which sees only "
                         "what RAM missed; merge each kind apart",
                         first, name);
    if (!histograms_same_block_sizes(&sum->histograms, &next->histograms))
        return error_set(err,
                         "%s and %s have different block sizes; measure every period with the "
                         "same --block-sizes",
                         first, name);
    if (merger->ignore_names)
        return 0;
    if (strcmp(sum->host, next->host) != 0)
        return error_set(err,
                         "%s is from the host \"%s\" and %s from \"%s\"; give both to \"tierwise "
                         "advise\" to plan for several hosts, or add --ignore-names if the host "
                         "was renamed",
                         first, sum->host, name, next->host);
    /* A replay's targets are the names of its traces, which differ from one period to the next. */
    if (sum->source == PROFILE_LIVE && strcmp(sum->targets, next->targets) != 0)
        return error_set(err,
                         "%s and %s watched different targets (\"%.300s\" and \"%.300s\"); watch "
                         "them in one run, or add --ignore-names if only the names changed",
                         first, name, sum->targets, next->targets);
    return 0;
}

static int check_period(const struct merged_period *a, const struct merged_period *b,
                        struct error *err)
{
    double overlap = fmin(a->end_time, b->end_time) - fmax(a->start_time, b->start_time);

    if (a->checksum == b->checksum && a->references == b->references &&
        a->start_time == b->start_time && a->end_time == b->end_time)
        return error_set(err, "%s and %s are the same profile; name each period once", a->name,
                         b->name);
    if (a->start_time > 0 && b->start_time > 0 && overlap > OVERLAP_SLACK_SECONDS)
        return error_set(err,
                         "%s and %s overlap by %s, which would be counted twice; leave one out "
                         "(a profile that counts from the start already holds the earlier ones)",
                         a->name, b->name, format_duration(overlap).text);
    return 0;
}

/* Lists the traces of every replay, as far as they fit. */
static void join_targets(char *joined, size_t size, const char *more)
{
    static const char cut[] = ", ...";
    size_t used = strlen(joined);

    if (strcmp(joined, more) == 0 || strstr(joined, cut) || used + sizeof(cut) > size)
        return;
    if (used + 2 + strlen(more) + sizeof(cut) > size)
        memcpy(joined + used, cut, sizeof(cut));
    else
        memcpy(mempcpy(joined + used, ", ", 2), more, strlen(more) + 1);
}

/* The names, the footprint and the machine's state are those of the latest period. */
static void add_in_order(struct profile *sum, const struct profile *next)
{
    const struct profile *latest = next->end_time >= sum->end_time ? next : sum;
    char host[sizeof(sum->host)], targets[sizeof(sum->targets)];

    memcpy(host, latest->host, sizeof(host));
    memcpy(targets, sum->source == PROFILE_LIVE ? latest->targets : sum->targets, sizeof(targets));
    if (sum->source == PROFILE_REPLAY)
        join_targets(targets, sizeof(targets), next->targets);
    if (latest == next) {
        profile_add(sum, next);
    } else {
        struct profile earlier = {0};

        profile_copy(&earlier, next);
        profile_add(&earlier, sum);
        profile_free(sum);
        *sum = earlier;
    }
    memcpy(sum->host, host, sizeof(host));
    memcpy(sum->targets, targets, sizeof(targets));
}

int merger_add(struct merger *merger, const struct profile *profile, const char *name,
               struct error *err)
{
    struct merged_period period = describe(profile, name);

    if (merger->count && check_workload(merger, profile, name, err))
        return -1;
    for (size_t i = 0; i < merger->count; i++)
        if (check_period(&merger->periods[i], &period, err))
            return -1;
    if (!merger->ignore_names && check_traces(&merger->sum, profile, name, err))
        return -1;
    if (period.references > MOST_REFERENCES ||
        period.references + profile_references(&merger->sum, CLASSES_ALL) > MOST_REFERENCES)
        return error_set(err, "with %s the sum passes 2^60 references; merge fewer periods", name);

    if (merger->count)
        add_in_order(&merger->sum, profile);
    else
        profile_copy(&merger->sum, profile);
    merger->periods = xreallocarray(merger->periods, merger->count + 1, sizeof(period));
    merger->periods[merger->count++] = period;
    return 0;
}

double merger_unknown_reuse(const struct merger *merger)
{
    double references = (double)profile_references(&merger->sum, CLASSES_ALL), first_touches = 0;
    const struct merged_period *earliest = merger->periods;

    if (references == 0)
        return 0;
    for (size_t i = 0; i < merger->count; i++) {
        first_touches += merger->periods[i].first_touches;
        if (merger->periods[i].start_time < earliest->start_time)
            earliest = &merger->periods[i];
    }
    return fmin(1, (first_touches - earliest->first_touches) / references);
}

void merger_free(struct merger *merger)
{
    profile_free(&merger->sum);
    free(merger->periods);
    *merger = (struct merger){0};
}
