/*
 * What the miniatures of ZFS's caches say of one zpool in the watched period, and how that compares
 * with what its disks really delivered. Counts are pages, for all of the profile's time.
 */
#pragma once

#include "profile/profile.h"

/* Reads from the disks. */
struct arc_reads {
    double pages, seeks;
};

struct arc_point {
    double bytes; /* the size of the cache */
    struct arc_reads reads;
    double weight; /* the records that each sampled one stands for */
};

/* Ascending. */
struct arc_ladder {
    size_t count;
    struct arc_point points[MAX_ARC_MINIATURES + 1];
};

struct arc_traffic {
    double today_bytes;      /* the ARC's size, less the headers of any L2ARC */
    struct arc_reads today;  /* by the miniature of today's ARC, which starts empty */
    double missed_records;   /* likewise */
    double distinct_records; /* those that even the largest ARC missed */
    double record_bytes;     /* the mean size of today's, on the disks */
    double fed_writes;       /* written pages that an L2ARC would be fed */
    struct arc_ladder ram;
    struct arc_ladder l2; /* beneath today's ARC. Its first point is for none */

    /* The disks delivered scale × (the miniature's reads − spared) + lasting. */
    double scale;
    double spared;       /* the share of `today` that the real ARC held from the start */
    double seeks_a_page; /* beyond the miniature's, since records need not lie in order */
    struct arc_reads lasting;
    double written_pages, written_seeks;
};

/* Whether a profile of one pool has miniatures of the ARC that can be relied on. */
bool arc_is_sized(const struct profile *profile);
/* It must have. `width` is as in struct zpool_site. */
struct arc_traffic arc_traffic_find(const struct profile *profile, unsigned width);
