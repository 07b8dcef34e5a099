/* What the misses of each tier in a plan rest on, and the questions that a profile cannot answer.
 */
#pragma once

#include "model/model.h"
#include "profile/profile.h"

enum basis {
    BASIS_IDEAL_LRU,  /* on the references */
    BASIS_TRAFFIC,    /* the page cache's own, or LRU on the disks' */
    BASIS_MODELLED,   /* a page cache smaller than today's: LRU, joined to today's traffic */
    BASIS_MINIATURES, /* of its real policy */
};

enum basis basis_of(const struct model *model, const struct plan *plan, size_t tier,
                    const struct observed *machine);
/* Whether the plan's figures follow from the traffic that was heard, with no model of the RAM. */
bool rests_on_traffic(const struct model *model, const struct plan *plan,
                      const struct observed *machine);

/* Fails with a usage error if the question names a pool that is not there, or needs the hits that
 * --light does not see. */
int check_question(const struct config *config, const struct model *model,
                   const struct profile *profile, struct error *err);
