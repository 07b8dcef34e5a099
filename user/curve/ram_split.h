/*
 * How the RAM of a host with both ZFS and other file systems is divided between the ARC and the
 * page cache. zfs_arc_max sets that, so it is a part of the plan.
 */
#pragma once

#include "curve/ram_share.h"

/* A smaller ARC also has less room for metadata, whose reuse is not seen. So it must save this. */
#define LEAST_GAIN_TO_LOWER 0.1

struct ram_split {
    struct ram_share arc, page_cache; /* together they are the whole, at every size */
};

/* One side's time for reads, at each bin's capacity in pages. */
struct ram_need {
    double seconds[BIN_COUNT];
    double today_bytes, least_bytes;
};

/*
 * Each further byte goes where it saves most. What saves nothing is left as it is today. The ARC
 * gets its least first, and gives up room that it has today only for a gain that is worth the risk.
 */
void ram_split_best(struct ram_split *split, const struct ram_need *arc,
                    const struct ram_need *page_cache);
/* The ARC keeps today's size, or its share of less RAM than today's. */
void ram_split_as_today(struct ram_split *split, double arc_bytes, double page_cache_bytes);
