/* What a plan means for ZFS's ARC, and how its miniature compares with the real one. */
#pragma once

#include "advice/answer.h"

/* Zeroed unless the ARC is sized. */
struct arc_advice {
    bool known;
    uint64_t limit_bytes;      /* the zfs_arc_max of the plan */
    uint64_t needed_bytes;     /* the ARC that its figures are for, which may be less */
    bool changes;              /* today's limit will not do for it */
    uint64_t page_cache_bytes; /* the rest of the plan's cache, if other file systems are watched */
    uint64_t header_bytes;     /* the part of the limit that the plan's L2ARCs take */
    uint64_t l2arc_bytes;      /* their size in all */
    /* With today's hardware: the best limit, and today's time over the time with that. */
    uint64_t free_limit_bytes;
    double free_speedup;

    /* The self-check, in records of file data that the ARC missed. */
    struct arc_check {
        bool available; /* not if the miniatures began later than the count in arcstats */
        double predicted, predicted_if_warm, observed;
        double pages; /* of each, on the disks */
        bool agrees;
    } check;
};

struct arc_advice arc_advice_find(const struct model *model, const struct forecast *forecast,
                                  const struct answer *answer, const struct today *today,
                                  enum goal goal);
/* Makes a plan that buys no RAM keep today's limit, if another would gain too little. */
void keep_arc_limit_if_as_good(struct plan *plan, const struct model *model,
                               const struct forecast *forecast, enum goal goal);
/* The zfs_arc_max that a plan for a budget needs; 0 if today's will do, or if there is no ARC. */
uint64_t arc_new_limit(const struct model *model, const struct forecast *forecast,
                       const struct plan *plan);

/* The most that can be written to an L2ARC in a second. */
double l2arc_feed_rate(const struct observed *machine);
