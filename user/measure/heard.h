/* What was heard of the real caches' traffic, beside the references. */
#pragma once

#include "policy/arc_miniatures.h"
#include "policy/miniatures.h"

/* A zeroed struct is empty. */
struct heard {
    /*
     * One level of pages. The references are the pages that the page cache staged for reading, and
     * a distance is the further RAM that would have kept the page. A first touch has no release on
     * record.
     */
    struct histograms page_cache;
    uint64_t written_pages; /* staged to be written */
    uint64_t released_pages;

    struct histograms disk; /* of the requests that reached the backing devices */
    struct miniature_results miniatures;
    struct arc_results arc; /* of a zpool, which has no other miniatures */

    /* The time of the profile that this does not cover: the start of a run that was resumed. */
    double unheard_seconds;
};

void heard_free(struct heard *heard);
/* `to` is zeroed, or is replaced. */
void heard_copy(struct heard *to, const struct heard *from);
/* Adds another period, or subtracts an earlier snapshot of the same listener. */
void heard_combine(struct heard *heard, const struct heard *other, bool add);

static inline bool heard_anything(const struct heard *heard)
{
    return heard->disk.level_count || heard->miniatures.count;
}
