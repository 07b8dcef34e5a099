/*
 * All the miss curves of one workload: one for each block size, set of classes and view. The cost
 * model and the reports read curves through this alone, so they work with curves of any origin.
 */
#pragma once

#include "curve/ram_share.h"
#include "policy/miniatures.h"
#include "stream/observed.h"

/* Which references a cache is offered. */
enum curve_view {
    /* All of them, as an SSD in front of the disks is. */
    CURVE_ANY_CACHE,
    /* The page cache's view: direct references always miss, and take no room. */
    CURVE_PAGE_CACHE,
};

/* What a source knows of real caches. Zeroed if it takes every cache for ideal LRU. */
struct real_caches {
    /*
     * The page cache was heard, at this size. The curves then count pages of disk traffic: the page
     * cache's view gives what it passes on, and the other what a cache beneath today's would.
     */
    uint64_t page_cache_bytes;
    size_t page_cache_level; /* the one whose blocks are the kernel's pages */
    bool is_arc;    /* it is ZFS's, and the cache beneath it an L2ARC; both are from miniatures */
    double density; /* the disks' pages for each of its own; below 1 with holes or compression */
    double compression;       /* of what the ARC is asked for; 0 if unknown */
    double lasting_pages;     /* that a zpool's disks deliver beside the misses of files */
    double written_pages;     /* to the disks */
    double requests_per_page; /* in the disks' sequential runs, after the first page */

    const struct miniature_results *miniatures; /* NULL if there are none */
    const struct histograms *offered;           /* of the requests that they ran on */
    bool offered_misses;                        /* those were what a page cache passed on */
    double periods;                             /* the source's period, over that of `offered` */
};

/* A zeroed struct has no curve. `data` must outlive the source. */
struct curve_source {
    size_t level_count;
    uint64_t block_sizes[MAX_LEVELS]; /* ascending; a level is an index into these */
    double references[CLASS_COUNT];
    double seconds; /* that those references take; 0 if unknown */
    void (*build)(const struct curve_source *source, size_t level, unsigned classes,
                  enum curve_view view, struct curve *curve);
    const void *data;
    int variant; /* like `data`, for the use of `build` */
    struct real_caches real;
    const struct ram_share *share; /* if the page cache's view is of a RAM that pools share */
    const struct ram_share
        *side; /* if that RAM is in turn only the ARC's or the page cache's part */
};

static inline void curve_get(struct curve *curve, const struct curve_source *source, size_t level,
                             unsigned classes, enum curve_view view)
{
    source->build(source, level, classes, view, curve);
    if (source->side && view == CURVE_PAGE_CACHE)
        curve_to_shared_ram(curve, source->side);
}

double curve_source_references(const struct curve_source *source, unsigned classes);
/* The level with this block size, or level_count if there is none. */
size_t curve_source_level(const struct curve_source *source, uint64_t block_size);
/* The level whose blocks are the kernel's pages, or else the first. */
size_t curve_source_kernel_level(const struct curve_source *source, const struct observed *machine);

struct block_size_list {
    char text[MAX_LEVELS * 16];
};

/* "4 KiB, 16 KiB" */
struct block_size_list format_block_sizes(const struct curve_source *source);
