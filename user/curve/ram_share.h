/*
 * How much of a page cache that several pools share is one pool's. A pool's curves are drawn from
 * its own references, and this takes them to the size of the whole RAM.
 */
#pragma once

#include "curve/curve.h"

struct ram_share {
    uint64_t block_size;
    double own_bytes[BIN_COUNT]; /* in a page cache of each bin's capacity; never falling */
};

/* What one pool brings to the sharing. */
struct ram_claim {
    const struct curve *own;    /* of its buffered reads, in a cache of its own */
    const struct curve *shared; /* of the same reads, among the references of all pools */
    double footprint_bytes;
    double most_bytes; /* all that it could ever keep in RAM */
};

void ram_shares_find(struct ram_share *shares, const struct ram_claim *claims, size_t count);

/* With a NULL share the pool has all the RAM, and these change nothing. */
double ram_share_own(const struct ram_share *share, double ram_bytes);
/* The least RAM of which this much is the pool's. */
double ram_share_whole(const struct ram_share *share, double own_bytes);
void curve_to_shared_ram(struct curve *curve, const struct ram_share *share);
