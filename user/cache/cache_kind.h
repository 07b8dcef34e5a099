/*
 * A kind of cache: the software that runs a tier. Everything that tells one kind from another is in
 * its struct cache_kind, so no other code names a kind. To add one, define `cache_NAME` in a new
 * file here, and add its line to the table in cache_kind.c.
 */
#pragma once

#include "base/units.h"
#include "cache/cache_setup.h"
#include "curve/curve_source.h"
#include "policy/miniature.h"

/* The unit in which volumes are made. */
#define VOLUME_EXTENT_BYTES (UINT64_C(4) << 20)

/* How the block size is chosen when the configuration names none. */
enum block_rule {
    BLOCK_FASTEST,     /* whichever measured size gives the least time */
    BLOCK_SMALLEST,    /* the smallest measured size that keeps within `most_blocks` */
    BLOCK_KERNEL_PAGE, /* the kernel's page, or the next measured size above it */
};

/* How a cache of some size uses its room. */
struct cache_layout {
    uint64_t block_size; /* above the one asked for if there would be too many blocks */
    uint64_t data_bytes;
    uint64_t metadata_bytes;     /* on the tier itself */
    uint64_t metadata_ram_bytes; /* in RAM */
};

/* Zero stands for no limit, and for the behaviour of a plain LRU cache. */
struct cache_kind {
    const char *name;       /* the value of `kind` in a configuration */
    const char *json_name;  /* the value of `kind` in JSON, if that is not `name` */
    const char *block_noun; /* what the software calls its blocks, if not "blocks" */

    /* Blocks and sizes. */
    enum block_rule block_rule;
    uint64_t least_block, most_block;
    uint64_t usual_block; /* the software's default, if that is not a page */
    uint64_t most_blocks;
    uint64_t size_unit; /* sizes are multiples of this; 0 for one block */

    /* Policy. */
    bool is_ram; /* it shares the RAM with programs and with the other tiers' metadata */
    enum curve_view view;
    bool reads_through; /* a miss reads only what was asked for, and the block is copied later */
    const struct miniature_policy *policy;
    double policy_gap; /* the share of LRU's hits that it loses, where no miniature says */

    bool of_zfs;
    double most_metadata_share;  /* of a RAM: what the lower tiers' metadata may take, if not all */
    uint64_t usual_record_bytes; /* if its metadata goes by records, and not by its blocks */

    enum cache_software software; /* by which one that is there today is known */
    bool spans_no_devices;        /* it lies on one device, so a larger one replaces that */

    /* Sets all of the layout but data_bytes. NULL if there is no metadata. */
    struct cache_layout (*lay_out)(uint64_t size_bytes, uint64_t block_size);
    /* Adds the commands that set it up. NULL if it needs none. */
    void (*set_up)(struct cache_setup *setup, const struct cache_site *site);
};

/* The kinds that a tier gets when the configuration names none. */
extern const struct cache_kind cache_lru, cache_page_cache, cache_lvmcache, cache_arc, cache_l2arc;

/* By name, in any letter case. The error lists the names. */
const struct cache_kind *cache_kind_find(const char *name, struct error *err);

/* The kind that models a cache which is there today, or NULL. */
const struct cache_kind *cache_kind_of(enum cache_software software);

bool cache_allows_block(const struct cache_kind *kind, uint64_t block_size);
/* "32 KiB or more", for a kind that does not allow every block size. */
struct short_text cache_allowed_blocks(const struct cache_kind *kind);
const char *cache_block_noun(const struct cache_kind *kind);
uint64_t cache_usual_block(const struct cache_kind *kind);

/* Sizes that it can be given are multiples of this. */
uint64_t cache_size_unit(const struct cache_kind *kind, uint64_t block_size);
/* The largest size that keeps this block size. */
#define CACHE_NO_LIMIT (UINT64_C(1) << 62)
uint64_t cache_size_limit(const struct cache_kind *kind, uint64_t block_size);
struct cache_layout cache_layout(const struct cache_kind *kind, uint64_t size_bytes,
                                 uint64_t block_size);
