/*
 * ZFS's ARC, as OpenZFS 2.2 and later run it for file data, with an L2ARC for each pool if one is
 * wanted. It is the whole cache, or a miniature that is given a sample of the records.
 * docs/internals/zfs.md has the rules.
 */
#pragma once

#include "policy/arc_sampler.h"
#include "policy/records.h"

#define ARC_SLOT_BYTES 48 /* of memory, for each record that it holds or remembers */

/* What the caches did for one pool. The names in profiles are in profile/arc_json.c. */
enum arc_tally {
    ARC_MISSES,     /* records that were not in the ARC */
    ARC_DISK_BYTES, /* that the disks delivered */
    ARC_DISK_SEEKS, /* the records among those that do not continue a run */
    ARC_L2_BYTES,   /* that the L2ARC delivered */
    ARC_FED_BYTES,  /* that were written to it */
    ARC_TALLY_COUNT,
};

struct arc_plan {
    uint64_t arc_bytes; /* as zfs_arc_max; 0 to follow ARC_SIZE_BYTES */
    uint64_t l2_bytes;  /* of each pool's cache device; 0 for none */
    unsigned shift;     /* it is given the records at the rate 2^-shift */
    uint32_t slots;
    bool charges_headers; /* the L2ARC's headers take their room in the ARC */
};

struct arc;

/* It reads `settings`, which must outlive it, whenever it needs them. */
struct arc *arc_new(const struct arc_plan *plan, const struct arc_settings *settings);
/* Accepts NULL. */
void arc_free(struct arc *arc);
const struct arc_plan *arc_plan_of(const struct arc *arc);
/* The memory that one takes beside its slots. */
uint64_t arc_fixed_bytes(void);

/* If so, it must be given more slots or a thinner sample before the next use. */
bool arc_is_full(const struct arc *arc);
void arc_double_slots(struct arc *arc);
/* Halves the sample. */
void arc_thin(struct arc *arc, const struct arc_sampler *sampler);
/* Thins the sample while it is full. Returns false if even the thinnest is. */
bool arc_make_room(struct arc *arc, const struct arc_sampler *sampler);

/* `bits` is the size of the dataset's records. */
void arc_use(struct arc *arc, const struct record_use *use, unsigned bits);
void arc_discard(struct arc *arc, struct record_range range);
/* Drops a pool's records and its tally. */
void arc_forget_pool(struct arc *arc, unsigned pool);
/* Feeds the L2ARC for the last `passed` seconds before `now`. */
void arc_pass_time(struct arc *arc, uint64_t now, uint64_t passed);

/* Estimates for the whole stream, indexed by enum arc_tally. */
const uint64_t *arc_tally(const struct arc *arc, unsigned pool);
/* The RAM that the L2ARC's headers take now. */
uint64_t arc_header_bytes(const struct arc *arc);

int arc_save(const struct arc *arc, const struct engine_stream *out, struct error *err);
/* If its records do not fit in `slots`, it comes back with a thinner sample. */
struct arc *arc_load(uint32_t slots, const struct arc_settings *settings,
                     const struct arc_sampler *sampler, const struct engine_stream *in,
                     struct error *err);
