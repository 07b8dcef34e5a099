/* How the disks' reads relate to the page cache's traffic and to the references, as watched. */
#pragma once

#include "curve/ram_share.h"
#include "profile/profile.h"

enum traffic_state {
    TRAFFIC_HEARD,
    TRAFFIC_ABSENT,    /* as in a trace, a run on a device, or a profile of version 1 */
    TRAFFIC_TOO_SHORT, /* it was heard for too little of the profile's time */
};

enum traffic_state traffic_state_of(const struct profile *profile);
/* The profile's time, over the part of it in which the traffic was heard. */
double traffic_periods(const struct profile *profile);

/* Counts are pages, in the time that was heard. */
struct today_traffic {
    double read_pages;
    double bypassing; /* of those, what no page cache sees: direct reads, and xfs's metadata */
    double dropped;   /* read again after something other than reclaim removed them */
    double density;   /* disk pages for each staged page; below 1 with holes or compression */
    double extent;    /* of the stretches of the disks that reads fell in */
    double stray;     /* how far readahead is at work on random reads; at most one kernel page */
    double warm;      /* first touches among the references that were cached before the start */
    const struct ram_share *share;
};

/* The state must be TRAFFIC_HEARD. */
struct today_traffic today_traffic_find(const struct profile *profile,
                                        const struct ram_share *share);

/*
 * The pages that readahead adds to a random miss in a page cache of this size. Linux takes a miss
 * for part of a stream if the pages before it are cached, and more of them are in a larger cache.
 */
double stray_readahead(const struct today_traffic *traffic, double cache_bytes);
