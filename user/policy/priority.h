/* Stack algorithms as priority lists: the block with the highest rank is replaced first. */
#pragma once

#include "policy/reference_string.h"

#define RANK_LAST UINT64_MAX

enum principal {
    /* Ranks by the time of the next reference, and RANK_LAST if there is none. */
    PRINCIPAL_OPT,
    /* Ranks by fewest references so far, and among equals by the oldest last reference. */
    PRINCIPAL_LFU,
};

/* The rank that each reference gives its block at `tier`. The caller frees the array. */
uint64_t *priority_ranks(const struct reference_string *string, size_t tier,
                         enum principal principal);

/* The misses of that tier if it stood alone and ran this algorithm, in time n log n. */
uint64_t priority_misses(const struct reference_string *string, size_t tier,
                         enum principal principal);
