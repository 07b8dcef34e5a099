/* A profile: the histograms of one workload over one period, and how they were obtained. */
#pragma once

#include "measure/activity.h"
#include "measure/heard.h"
#include "stack/histogram.h"
#include "stream/pool_site.h"

/* Under sampling, the footprint and the first touches may differ by this share and mean the same.
 */
#define FOOTPRINT_NOISE 0.02

enum profile_source {
    PROFILE_REPLAY,
    PROFILE_LIVE,
};

/* An agent's earlier forecast, beside what then came. Zeroed if there was none to judge yet. */
struct forecast_score {
    double made_after_seconds; /* of observation, as is the next */
    double judged_after_seconds;
    double forecast_footprint_bytes;
    double footprint_bytes;
    double mean_error; /* of the read miss ratio, over a few cache sizes */
    double excess;     /* the most by which one of those ratios lay outside its range */
    double widening;   /* what is added to each side of later ranges, for this and earlier errors */
};

/* A zeroed struct is an empty profile. */
struct profile {
    enum profile_source source;
    char host[128];     /* empty after a replay */
    char targets[1024]; /* the mounts, devices or traces, for display */
    double start_time;  /* seconds since 1970; 0 if unknown */
    double end_time;
    double seconds; /* time observed, which leaves out downtime; 0 if unknown */
    struct observed observed;
    struct histograms histograms;
    struct heard heard;
    struct activity activity;
    uint64_t restarts; /* further runs in a merged profile that each began with empty stacks */
    struct forecast_score score;
    size_t pool_count; /* 0 if its source knew no pools, which reads as one */
    struct pool *pools;
};

struct pool {
    struct pool_site site;
    double absent_seconds; /* as in struct pool_sighting */
    /*
     * These are empty if there is no other pool. `own` is the profile of this pool alone, but for
     * its page cache's traffic. That and `in_ram` have their distances in the RAM that all share.
     */
    struct profile own;
    struct histograms in_ram; /* one level, of its buffered reads */
};

void profile_free(struct profile *profile);
/* `to` is zeroed or holds a profile, which is replaced. */
void profile_copy(struct profile *to, const struct profile *from);
/* Adds another period. The block sizes must be the same, unless `sum` is empty. */
void profile_add(struct profile *sum, const struct profile *other);
/* Leaves the period after `earlier`, an older snapshot of the same run. */
void profile_subtract(struct profile *now, const struct profile *earlier);

/* How many references of these classes it holds. */
uint64_t profile_references(const struct profile *profile, unsigned classes);
/* The level with this block size, or NULL. */
const struct level_histograms *profile_level(const struct profile *profile, uint64_t block_size);
/* The lowest sampling rate behind any count: 1 if the profile is exact. */
double profile_sampling_rate(const struct profile *profile);

/* Whether the page cache had about as much RAM in both, so that its traffic can be added up. */
bool same_memory(const struct observed *a, const struct observed *b);

/* Version 1 files say `block_layer` even of a run that also watched files. This corrects them. */
void profile_correct_block_layer(struct profile *profile);
